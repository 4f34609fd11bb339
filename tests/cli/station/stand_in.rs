//! A web server on loopback that answers by a rule, and keeps what it was sent.

use std::net::TcpListener;

use super::*;

#[derive(Clone, Debug)]
pub struct Request {
    /// The path and the query.
    pub target: String,
    /// In lower case.
    pub headers: Vec<String>,
    pub body: String,
}

impl Request {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_default()
    }
}

pub struct StandIn {
    pub url: String,
    requests: Arc<Mutex<Vec<Request>>>,
}

impl StandIn {
    /// The rule gives the status and the reply. Each request has a thread, so it may take its time.
    pub fn start(rule: impl Fn(&Request) -> (u16, &'static str) + Send + Sync + 'static) -> Self {
        let server = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", server.local_addr().unwrap());
        let (requests, rule) = (Arc::<Mutex<Vec<Request>>>::default(), Arc::new(rule));
        let kept = requests.clone();
        thread::spawn(move || {
            for stream in server.incoming().flatten() {
                let (kept, rule) = (kept.clone(), rule.clone());
                thread::spawn(move || {
                    let Some(request) = read_request(&stream) else { return };
                    kept.lock().unwrap().push(request.clone());
                    let (status, reply) = rule(&request);
                    let head = format!("Connection: close\r\nContent-Length: {}", reply.len());
                    drop(write!(&stream, "HTTP/1.1 {status} X\r\n{head}\r\n\r\n{reply}"));
                });
            }
        });
        Self { url, requests }
    }

    pub fn taking_all() -> Self {
        Self::start(|_| (200, ""))
    }

    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }

    /// The first request whose target or body holds all of `texts`.
    #[track_caller]
    pub fn gets(&self, texts: &[&str]) -> Request {
        let fits =
            |it: &Request| texts.iter().all(|text| (it.target.clone() + &it.body).contains(text));
        eventually(&texts.join(" and "), || self.requests().into_iter().find(fits))
    }
}

fn read_request(stream: &TcpStream) -> Option<Request> {
    let mut reader = BufReader::new(stream);
    let head = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let head: Vec<_> = head.collect();
    let headers: Vec<_> = head.iter().skip(1).map(|it| it.to_lowercase()).collect();
    let length = headers.iter().find_map(|it| it.strip_prefix("content-length: ")?.parse().ok())?;
    let mut body = vec![0; length];
    reader.read_exact(&mut body).ok()?;
    let target = head[0].split(' ').nth(1)?.into();
    Some(Request { target, headers, body: String::from_utf8(body).ok()? })
}
