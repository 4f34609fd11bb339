// Views describe what they want, and `render` changes only what differs. Focus, scrolling and open
// folds therefore outlast every update. Text goes in as text, and can never become markup.

const SVG = "http://www.w3.org/2000/svg";
const SVG_TAGS = new Set(["svg", "path", "rect"]);

/** What each element was last made from. */
const wanted = new WeakMap();

/** A function among the attributes handles that event. A `key` tells an element from its like. */
export const h = (tag, attributes = {}, ...children) => ({ tag, attributes, children });

function fits(node, child) {
  if (child instanceof Node) return node === child;
  if (typeof child !== "object") return node instanceof Text;
  const old = wanted.get(node);
  return old?.tag === child.tag && old.attributes.key === child.attributes.key;
}

function made(child) {
  if (child instanceof Node) return child;
  if (typeof child !== "object") return new Text();
  const { tag } = child;
  return SVG_TAGS.has(tag) ? document.createElementNS(SVG, tag) : document.createElement(tag);
}

function update(node, child) {
  if (typeof child !== "object") {
    if (node.data !== `${child}`) node.data = child;
    return;
  }
  const old = wanted.get(node)?.attributes ?? {};
  wanted.set(node, child);
  render(node, child.children);
  for (const name of Object.keys({ ...old, ...child.attributes })) {
    const value = child.attributes[name];
    if (name === "key") continue;
    if (typeof (value ?? old[name]) === "function") node[`on${name}`] = value;
    else if (name === "value" && child.tag !== "option") {
      if (`${node.value}` !== `${value}`) node.value = value;
    } else if (value === old[name]) continue;
    else if (value === undefined || value === false) node.removeAttribute(name);
    else node.setAttribute(name, value === true ? "" : value);
  }
}

/** A child may be a description, a text, a list, nothing, or an element that is left as it is. */
export function render(parent, children) {
  const all = children.flat(Infinity).filter((child) => child || child === 0);
  const spare = new Set(parent.childNodes);
  const nodes = all.map((child) => {
    for (const node of spare) if (fits(node, child) && spare.delete(node)) return node;
    return made(child);
  });
  for (const node of spare) node.remove();
  const focused = document.activeElement;
  nodes.forEach((node, at) => {
    // Moving an element would take the focus from it, so those before it move instead.
    while (node.parentNode === parent && node.contains(focused) && parent.childNodes[at] !== node)
      parent.append(parent.childNodes[at]);
    if (parent.childNodes[at] !== node) parent.insertBefore(node, parent.childNodes[at] ?? null);
    if (node !== all[at]) update(node, all[at]);
  });
}
