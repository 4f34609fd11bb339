//! Alerts on their way to a webhook and a command.

use std::net::TcpListener;

use tempfile::tempdir;

use super::*;
use crate::recordings::HEX_ID;

/// Answers one request, and returns its body.
fn answer(server: &TcpListener, status: u16) -> Value {
    server.set_nonblocking(true).unwrap();
    let stream = eventually("a request", || server.accept().ok()).0;
    stream.set_nonblocking(false).unwrap();
    let mut reader = BufReader::new(&stream);
    let head = reader.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty());
    let lengths: Vec<usize> = head
        .filter_map(|it| it.to_lowercase().strip_prefix("content-length: ")?.parse().ok())
        .collect();
    let mut body = vec![0; lengths[0]];
    reader.read_exact(&mut body).unwrap();
    write!(&stream, "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: 0\r\n\r\n")
        .unwrap();
    serde_json::from_slice(&body).unwrap()
}

#[test]
fn a_webhook_is_tried_until_it_takes_the_alert_even_across_a_restart() {
    let (folder, server) = (tempdir().unwrap(), TcpListener::bind("127.0.0.1:0").unwrap());
    let (log, address) = (folder.path().join("log"), server.local_addr().unwrap());
    let options = format!("{PIPE} --log {} --webhook http://{address}/hook", log.display());
    let mut station = Running::listen(&options);
    station.send_burst();
    let refused = answer(&server, 500);
    assert_eq!([&refused["event"], &refused["facts"]["hex_id"]], ["raised", HEX_ID]);
    assert!(!refused.to_string().contains(OWNER));
    assert_eq!(answer(&server, 302)["event"], "raised");
    station.says("THE WEBHOOK HAS FAILED");
    station.kill();

    let station = Running::listen(&format!("{options} --share-owners webhook --web 0"));
    assert!(answer(&server, 200)["facts"]["owner"].as_str().unwrap().contains(OWNER));
    let close = r#"{"name": "Operator", "action": "close", "decision": "Inadvertent"}"#;
    assert_eq!(station.console().ask("POST /api/alerts/1", "", close).0, 200);
    let closed = answer(&server, 200);
    assert_eq!([&closed["event"], &closed["closed"]["name"]], ["closed", "Operator"]);
    assert_eq!(query(&log, "--alerts")[0]["open"], false);
}

#[cfg(unix)]
#[test]
fn a_command_gets_the_alert_on_its_input_and_no_shell() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("$HOME;x");
    let mut station =
        Running::listen(&format!("{PIPE} --alert-command tee --alert-command {}", file.display()));
    station.send_burst();
    let alert: Value =
        eventually("the file", || serde_json::from_slice(&std::fs::read(&file).ok()?).ok());
    assert!(alert["facts"]["owner"].as_str().unwrap().contains(OWNER));

    let mut station = Running::listen(&format!(
        "{PIPE} --alert-command {}",
        file.with_extension("none").display()
    ));
    station.send_burst();
    station.says("THE COMMAND HAS FAILED");
    station.send_burst();
    assert_eq!(station.records(2).len(), 2);
}
