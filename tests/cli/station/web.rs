//! The console's server.

use super::*;
use crate::recordings::HEX_ID;
use crate::{rx406, stderr};

const TOKEN: &str = "a-token-for-tests";

#[test]
fn the_api_and_its_events_follow_a_burst() {
    let mut station = Running::listen(&format!("{PIPE} --web 0"));
    let console = station.console();
    let mut lines =
        BufReader::new(console.open("GET /api/events", "", "")).lines().map(Result::unwrap);
    assert!(lines.any(|line| line == "event: health"));
    station.send_burst();
    let mut awaited = vec!["event: spectrum", "event: burst", "event: beacon", "event: alert"];
    let all_came = lines.take(200).any(|line| {
        awaited.retain(|it| *it != line);
        awaited.is_empty()
    });
    assert!(all_came, "{awaited:?}");
    assert_eq!(console.get("/api/beacons")[0]["hex_id"], HEX_ID);
    assert_eq!(console.get("/api/bursts?activation=1&class=distress")[0]["burst_id"], 1);
    assert_eq!(console.get("/healthz")["ok"], true);
    let metrics = console.ask("GET /metrics", "", "").1;
    assert!(
        metrics.contains("rx406_bursts_total{class=\"distress\"} 1\n")
            && metrics.contains("rx406_open_alerts 1\n")
    );
    let test = format!(
        r#"{{"name": "A", "hex_id": "{HEX_ID}", "from": "2099-01-01T10:00Z", "to": "2099-01-01T11:00Z"}}"#
    );
    for (request, body, status) in [
        ("POST /api/alerts/1", r#"{"name": "A", "action": "acknowledge"}"#, 200),
        ("POST /api/alerts/1", r#"{"name": "", "action": "acknowledge"}"#, 422),
        ("POST /api/alerts/1", "{", 400),
        ("POST /api/alerts/9", r#"{"name": "A", "action": "acknowledge"}"#, 404),
        ("POST /api/alerts/1", &" ".repeat(66_000), 413),
        ("GET /api/bursts?clas=distress", "", 400),
        ("POST /api/announcements", &test, 200),
        ("POST /api/announcements", &test.replace("2099-01-01T11", "2100-01-01T11"), 422),
        (&format!("DELETE /api/announcements/{HEX_ID}"), "", 200),
    ] {
        assert_eq!(console.ask(request, "", body).0, status, "{request} {body:.80}");
    }
    assert_eq!(console.get("/api/alerts/1")["acknowledged"]["name"], "A");
}

#[test]
fn other_hosts_other_origins_and_wrong_tokens_are_refused() {
    let open = Running::listen(&format!("{PIPE} --web 0"));
    let own = format!("Origin: http://{}\r\n", open.console().0);
    for (headers, status) in [
        (&*own, 200),
        ("Host: localhost:1\r\n", 200),
        ("Host: rebound.example\r\n", 403),
        ("Origin: http://other.example\r\n", 403),
        ("Origin: http://127.0.0.1:1\r\n", 403),
        ("Origin: null\r\n", 403),
    ] {
        assert_eq!(open.console().ask("GET /api/alerts", headers, "").0, status, "{headers}");
    }

    let mut guarded =
        Running::listen(&format!("{PIPE} --web 0 --web-host station.example --token {TOKEN}"));
    guarded.send_burst();
    guarded.records(1);
    for path in ["/", "/api/alerts", "/api/events", "/metrics", "/healthz"] {
        assert_eq!(
            guarded.console().ask(&format!("GET {path}"), "Authorization: Bearer wrong\r\n", "").0,
            401
        );
    }
    let headers = format!("Host: station.example\r\nAuthorization: Bearer {TOKEN}\r\n");
    for path in ["alerts", "beacons", "bursts"] {
        let (status, body) = guarded.console().ask(&format!("GET /api/{path}"), &headers, "");
        assert!(status == 200 && body.contains(HEX_ID) && !body.contains(OWNER), "{body}");
    }
    // It is refused before any socket is opened.
    let output = rx406()
        .args(["listen", "simulation:", "--web", "0.0.0.0:0"])
        .env_remove("RX406_TOKEN")
        .output()
        .unwrap();
    assert!(output.status.code() == Some(2) && stderr(&output).contains("needs a token"));
}

#[test]
fn clients_that_read_nothing_hold_up_nothing() {
    let mut station = Running::listen(&format!("{PIPE} --web 0"));
    let console = station.console();
    let mut idle: Vec<_> = (0..32).map(|_| console.open("GET /api/events", "", "")).collect();
    idle.iter_mut().for_each(|stream| stream.read_exact(&mut [0; 12]).unwrap());
    eventually("a stream for one more client", || {
        let mut status = [0; 12];
        console.open("GET /api/events", "", "").read_exact(&mut status).unwrap();
        status.ends_with(b"200").then_some(())
    });
    (0..200).for_each(|_| station.send_burst());
    assert_eq!(station.records(200).len(), 200);
    assert_eq!(console.get("/api/beacons/1")["count"], 200);
}

#[test]
#[ignore = "needs Chromium, pytest and Playwright, which .ci/run installs"]
fn tools_the_page_works_in_a_browser() {
    let mut pytest = Command::new(std::env::var("PYTHON").unwrap_or("python3".into()));
    pytest.args(["-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", "tests/console"]);
    assert!(pytest.env("RX406", env!("CARGO_BIN_EXE_rx406")).status().unwrap().success());
}
