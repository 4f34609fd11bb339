//! Sinks over TLS, against servers that other people's libraries run.

use std::fs;
use std::path::PathBuf;

use tempfile::tempdir;

use super::network::{free_port, start_broker_with};
use super::*;
use crate::rx406;

/// Returns an authority's certificate, and the certificate and key that it gives 127.0.0.1.
fn certificates(folder: &Path) -> [PathBuf; 3] {
    let make = |words: &str| {
        let common = "req -x509 -newkey rsa:2048 -nodes -days 2";
        let mut openssl = Command::new("openssl");
        openssl.current_dir(folder).args(common.split(' ')).args(words.split(' '));
        assert!(openssl.output().unwrap().status.success());
    };
    make("-subj /CN=authority -keyout authority.key -out authority.pem");
    make(
        "-subj /CN=server -keyout server.key -out server.pem -CA authority.pem -CAkey authority.key \
         -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
    );
    ["authority.pem", "server.pem", "server.key"].map(|name| folder.join(name))
}

#[test]
#[ignore = "needs mosquitto, OpenSSL and Python with aiosmtpd, which .ci/run installs"]
fn tools_each_kind_of_sink_speaks_tls_to_a_server_that_the_system_trusts_and_to_no_other() {
    let folder = tempdir().unwrap();
    let [authority, certificate, key] = certificates(folder.path());
    let [broker, web, wrapped, upgraded] = [(); 4].map(|()| free_port());
    let tls = format!("certfile {}\nkeyfile {}", certificate.display(), key.display());
    let _broker = start_broker_with(folder.path(), broker, &tls);
    let mut python = Command::new(std::env::var("PYTHON").unwrap_or("python3".into()));
    python.args(["-B", "-u", "tests/cli/station/tls_servers.py"]).args([&certificate, &key]);
    let servers = Running::start(python.args([web, wrapped, upgraded].map(|it| it.to_string())));
    servers.prints("ready");

    let settings = folder.path().join("station.toml");
    let mail = |scheme: &str, port: u16| {
        let addresses = "from = 'station@example.org'\nto = 'duty@example.org'";
        format!("[[sink]]\nsmtp = '{scheme}://a%40b:secret@127.0.0.1:{port}'\n{addresses}\n")
    };
    let text =
        format!("mqtt = 'mqtts://127.0.0.1:{broker}'\nwebhook = 'https://127.0.0.1:{web}/'\n");
    fs::write(&settings, text + &mail("smtps", wrapped) + &mail("smtp", upgraded)).unwrap();
    let test = |trusted: &Path| {
        let mut command = rx406();
        command.env("SSL_CERT_FILE", trusted).env_remove("SSL_CERT_DIR");
        let output = command.args(["alert", "test", "--config"]).arg(&settings).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    let said = test(&certificates(tempdir().unwrap().path())[0]);
    assert_eq!(said.lines().filter(|it| it.starts_with("FAILED")).count(), 4, "{said}");
    let said = test(&authority);
    assert_eq!(said.matches("ok  ").count(), 4, "{said}");
    for port in [web, wrapped, upgraded] {
        servers.prints(&format!("{port} took a test"));
    }

    let station = Running::listen(&format!("{PIPE} --config {}", settings.display()));
    for part in ["WEBHOOK", "BROKER", "EMAIL", "EMAIL 2"] {
        assert!(
            station.says(&format!("THE {part} HAS FAILED")).contains("SSL_CERT_FILE"),
            "{part}"
        );
    }
}
