//! Alerts on their way to people.

use std::fs;
use std::net::TcpListener;
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

use tempfile::tempdir;

use super::stand_in::{Request, StandIn};
use super::*;
use crate::recordings::HEX_ID;
use crate::{rx406, stderr};

/// What each service documents that it needs.
fn as_the_services_do(request: &Request) -> (u16, &'static str) {
    let (target, json) = (&request.target, request.json());
    let is_json = request.headers.contains(&"content-type: application/json".into());
    let has = |key: &str, most| {
        is_json && json[key].as_str().is_some_and(|it| (1..=most).contains(&it.len()))
    };
    let is_taken = match target.split('/').nth(1).unwrap() {
        "hooks.slack.com" | "example.webhook.office.com" => has("text", 4000),
        "discord.com" => has("content", 2000),
        "api.telegram.org" => has("text", 4096) && target.contains("/sendMessage?chat_id="),
        "ntfy.sh" => {
            let is_urgent = request.headers.contains(&"priority: urgent".into());
            json.is_null() && request.body.len() < 4096 && is_urgent
        }
        host => host == "hc-ping.com",
    };
    if is_taken { (200, "ok") } else { (400, "no_text") }
}

/// A mail server that takes every message. Returns its port and all that it is told.
fn mail_server() -> (u16, Arc<Mutex<String>>) {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let (port, told) = (server.local_addr().unwrap().port(), Arc::<Mutex<String>>::default());
    let kept = told.clone();
    thread::spawn(move || {
        for mut stream in server.incoming().flatten() {
            let (lines, mut in_message) =
                (BufReader::new(stream.try_clone().unwrap()).lines(), false);
            drop(stream.write_all(b"220 ready\r\n"));
            for line in lines.map_while(Result::ok) {
                *kept.lock().unwrap() += &format!("{line}\n");
                let answer = match &*line {
                    "DATA" => "354 go on\r\n",
                    "QUIT" => "221 bye\r\n",
                    line if in_message && line != "." => continue,
                    _ => "250 ok\r\n",
                };
                in_message = line == "DATA";
                drop(stream.write_all(answer.as_bytes()));
            }
        }
    });
    (port, told)
}

fn test_sinks(settings: &Path) -> (Option<i32>, String) {
    let output = rx406().args(["alert", "test", "--config"]).arg(settings).output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stdout).into_owned() + &stderr(&output))
}

#[test]
fn each_example_in_the_manual_reaches_its_service() {
    let (folder, server) = (tempdir().unwrap(), StandIn::start(as_the_services_do));
    let (mail_port, mail) = mail_server();
    let blocks = include_str!("../../../docs/alerts.md").split("```toml\n").skip(1);
    let examples: String = blocks.map(|it| it.split("```").next().unwrap()).collect();
    let examples = examples.replace("https:/", &server.url).replace(
        "smtps://station%40example.org:SECRET@mail.example.org",
        &format!("smtp://127.0.0.1:{mail_port}"),
    );
    // Nothing may leave this machine.
    assert_eq!(examples.matches("://").count(), examples.matches("://127.0.0.1:").count());
    let settings = folder.path().join("station.toml");
    fs::write(&settings, examples).unwrap();
    let (status, said) = test_sinks(&settings);
    assert_eq!((status, said.matches("ok  ").count()), (Some(0), 8), "{said}");
    assert!(server.requests().iter().all(|it| it.body.contains("TEST, NO DISTRESS")));

    let mut station = Running::listen(&format!("{PIPE} --config {}", settings.display()));
    station.send_burst();
    for host in ["slack", "discord", "office", "telegram", "ntfy"] {
        let request = server.gets(&[host, "DISTRESS: ", HEX_ID, "Last heard"]);
        assert!(
            as_the_services_do(&request).0 == 200 && !request.body.contains(OWNER),
            "{request:?}"
        );
    }
    server.gets(&["hc-ping", "heartbeat"]);
    eventually("both mails", || {
        (mail.lock().unwrap().matches("Subject: DISTRESS").count() == 2).then_some(())
    });
    assert!(mail.lock().unwrap().contains("RCPT TO:<deputy@example.org>"));
}

#[test]
fn a_registry_cannot_mention_anybody_or_make_a_link() {
    let (folder, server) = (tempdir().unwrap(), StandIn::taking_all());
    let registry = folder.path().join("owners.csv");
    let owner = "@everyone <!channel> [here](http://a.example) *invented*";
    fs::write(&registry, format!("Hex ID,Owner\n{HEX_ID},{owner}\n")).unwrap();
    let (registry, url) = (registry.display(), &server.url);
    let mut station = Running::listen(&format!(
        "- --format cs16 --rate 8k --registry {registry} --webhook {url} --share-owners webhook"
    ));
    station.send_burst();
    let alert = server.gets(&["DISTRESS"]).json();
    let line = alert["text"].as_str().unwrap();
    assert!(line.contains("everyone") && !line.contains(['@', '<', '[', '*']), "{line}");
    assert!(!line.contains("://a.example") && alert["content"] == line);
    assert_eq!(alert["facts"]["owner"], owner);
}

#[test]
fn a_webhook_is_tried_until_it_takes_the_alert_even_across_a_restart() {
    static STATUS: AtomicU16 = AtomicU16::new(500);
    let (folder, server) =
        (tempdir().unwrap(), StandIn::start(|_| (STATUS.load(Relaxed), "no\nroom")));
    let log = folder.path().join("log");
    let options = format!("{PIPE} --log {} --webhook {}/hook", log.display(), server.url);
    let mut station = Running::listen(&options);
    station.send_burst();
    let refused = server.gets(&[]).json();
    assert_eq!([&refused["event"], &refused["facts"]["hex_id"]], ["raised", HEX_ID]);
    assert!(!refused.to_string().contains(OWNER));
    assert!(station.says("THE WEBHOOK HAS FAILED").contains("500 Internal Server Error: no room"));
    STATUS.store(302, Relaxed);
    let tried = server.requests().len();
    eventually("two more tries", || (server.requests().len() >= tried + 2).then_some(()));
    station.kill();

    STATUS.store(200, Relaxed);
    let station = Running::listen(&format!("{options} --share-owners webhook --web 0"));
    assert_eq!(server.gets(&[OWNER]).json()["event"], "raised");
    let close = r#"{"name": "Operator", "action": "close", "decision": "Inadvertent"}"#;
    assert_eq!(station.console().ask("POST /api/alerts/1", "", close).0, 200);
    assert_eq!(server.gets(&[r#""event":"closed""#]).json()["closed"]["name"], "Operator");
    assert_eq!(query(&log, "--alerts")[0]["open"], false);
}

#[test]
fn a_new_alert_does_not_wait_for_one_on_which_the_webhook_hangs() {
    let (release, held) = crossbeam_channel::bounded::<()>(0);
    let server = StandIn::start(move |request| {
        if request.body.contains(HEX_ID) {
            _ = held.recv();
        }
        (200, "")
    });
    let mut station = Running::listen(&format!("{PIPE} --webhook {}", server.url));
    station.send_burst();
    server.gets(&[HEX_ID]);
    station.send(&other_beacon());
    server.gets(&["SE-ABC"]);
    // The first attempt has not yet been given up.
    assert!(!station.has_said("HAS FAILED") && server.requests().len() == 2);
    drop(release);
}

#[test]
fn a_station_whose_source_ends_waits_for_a_slow_sink_and_names_what_was_not_sent() {
    let end_with = |server: StandIn| {
        let mut command = rx406();
        command.args(["listen", "--webhook", &server.url]).args(PIPE.split(' '));
        stderr(&command.write_stdin(BURST.clone()).output().unwrap())
    };
    let slow = StandIn::start(|_| {
        thread::sleep(Duration::from_secs(3));
        (200, "")
    });
    let said = end_with(slow);
    assert!(said.contains("ALERT 1") && !said.contains("NOT SENT"), "{said}");
    let said = end_with(StandIn::start(|_| (500, "")));
    assert!(said.contains("NOT SENT: the webhook has not taken alert 1"), "{said}");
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
        eventually("the file", || serde_json::from_slice(&fs::read(&file).ok()?).ok());
    assert!(alert["facts"]["owner"].as_str().unwrap().contains(OWNER));

    let missing = file.with_extension("none");
    let mut station = Running::listen(&format!("{PIPE} --alert-command {}", missing.display()));
    assert!(station.says("THE COMMAND HAS FAILED").contains("check its path"));
    (0..2).for_each(|_| station.send_burst());
    assert_eq!(station.records(2).len(), 2);
}

#[cfg(target_os = "linux")]
#[test]
fn a_command_beside_the_settings_is_found_and_is_ended_with_its_children() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempdir().unwrap();
    let [script, child, settings] =
        ["page.sh", "child", "station.toml"].map(|it| folder.path().join(it));
    fs::write(&script, format!("#!/bin/sh\nsleep 100 &\necho $! >{}\nwait\n", child.display()))
        .unwrap();
    fs::set_permissions(&script, fs::Permissions::from_mode(0o755)).unwrap();
    fs::write(&settings, "alert-command = ['./page.sh']").unwrap();
    let (status, said) = test_sinks(&settings);
    assert!(status == Some(1) && said.contains("FAILED  command: it did not end"), "{said}");
    let state = format!("/proc/{}/stat", fs::read_to_string(child).unwrap().trim());
    eventually("the child's end", || {
        fs::read_to_string(&state).map_or(true, |it| it.contains(") Z ")).then_some(())
    });
}

#[test]
fn a_sink_that_is_set_up_wrongly_is_refused_with_the_cause() {
    let folder = tempdir().unwrap();
    let settings = folder.path().join("station.toml");
    for (text, cause) in [
        ("", "have no sink"),
        ("[[sink]]\nname = 'a'", "sink 1: give exactly one of"),
        ("[[sink]]\nwebhok = 'http://127.0.0.1/'", "webhok"),
        ("[[sink]]\nwebhook = 'example.org/SECRET'", "starts with http"),
        ("[[sink]]\nwebhook = 'http://127.0.0.1/'\nbody = 'xml'", "chat"),
        ("[[sink]]\nwebhook = 'http://127.0.0.1/'\nlog = 'a.db'", "above the first [[sink]]"),
        ("[[sink]]\nsmtp = 'smtp://a:SECRET@127.0.0.1'\nfrom = 'a@example.org'", "recipients"),
        ("[[sink]]\nsmtp = 'smtp://127.0.0.1'\nfrom = 'a'\nto = 'b@example.org'", "no address"),
    ] {
        fs::write(&settings, text).unwrap();
        let (status, said) = test_sinks(&settings);
        assert!(status == Some(2) && said.contains(cause) && !said.contains("SECRET"), "{said}");
    }
}
