//! A damaged MBTiles file.

use rusqlite::Connection;

use crate::case::fuzz;
use crate::console::{Console, WEB};
use crate::mutate;
use crate::seeds::{BURST, PIPE};

const TABLES: &str = "PRAGMA page_size = 512; PRAGMA synchronous = OFF;
    CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data);
    CREATE TABLE metadata (name, value);
    INSERT INTO tiles VALUES (0, 0, 0, x'89504E470D0A1A0A'), (1, 1, 0, 'text'), (1, 0, 0, NULL)";

#[test]
fn mbtiles() {
    fuzz("MBTiles", 5, |case, rng| {
        let file = Connection::open(case.path("a.mbtiles")).unwrap();
        file.execute_batch(TABLES).unwrap();
        let credit = mutate::text(rng, "&copy; <a href='x'>Mappers</a>");
        file.execute("INSERT INTO metadata VALUES ('attribution', ?)", [credit]).unwrap();
        drop(file);
        if rng.bool() {
            case.write("a.mbtiles", mutate::bytes(rng, &case.read("a.mbtiles")));
        }
        let mut program = case.start(&format!("{PIPE} {WEB} --tiles a.mbtiles"), &[]);
        if program.feed(&BURST).starts() {
            let console = Console::of(&mut program);
            for path in ["station", "tiles/0/0/0", "tiles/1/1/1", "tiles/1/0/1", "tiles/99/0/0"] {
                console.ask(&format!("GET /api/{path}"), b"");
            }
        }
        program.finish();
    });
}
