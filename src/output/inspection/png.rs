//! A picture with a palette, as a `data:` link to a PNG.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;

/// `rows` go from top to bottom, and hold indices into the palette.
pub fn link(rows: &[Vec<u8>], palette: &[[u8; 3]]) -> std::io::Result<String> {
    /// Eight bits an index, and the only methods that PNG has.
    const KIND: [u8; 5] = [8, 3, 0, 0, 0];
    let mut packed = ZlibEncoder::new(Vec::new(), Compression::default());
    // Each row starts with its filter, which is none.
    rows.iter().try_for_each(|row| packed.write_all(&[&[0], &row[..]].concat()))?;
    let size = [rows.first().map_or(0, Vec::len), rows.len()].map(|it| (it as u32).to_be_bytes());
    let chunks = [
        (b"IHDR", [&size.concat()[..], &KIND].concat()),
        (b"PLTE", palette.concat()),
        (b"IDAT", packed.finish()?),
        (b"IEND", Vec::new()),
    ];
    let mut file = b"\x89PNG\r\n\x1A\n".to_vec();
    for (name, body) in chunks {
        let named = [&name[..], &body].concat();
        file.extend((body.len() as u32).to_be_bytes());
        file.extend(&named);
        file.extend(crc32fast::hash(&named).to_be_bytes());
    }
    Ok(format!("data:image/png;base64,{}", STANDARD.encode(file)))
}
