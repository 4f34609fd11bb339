//! Posts notices to a URL. No error shows the URL, which often holds a secret.

use std::collections::BTreeMap;
use std::io::Read;
use std::net::{TcpStream, ToSocketAddrs};

use anyhow::{Context, Result, anyhow, bail};
use rustls::ClientConnection;
use ureq::http::{HeaderName, HeaderValue, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use crate::limits::DELIVERY_TIME;
use crate::output::printable;
use crate::station::notice::{Notice, Sink};
use crate::station::settings::Body;
use crate::station::tls;

/// So much of a refusal's reply is shown.
const REPLY_BYTES: u64 = 200;

pub fn check_webhook(url: &str) -> Result<String, &'static str> {
    let is_web = |uri: Uri| {
        matches!(uri.scheme_str(), Some("http" | "https"))
            && uri.host().is_some_and(|it| !it.is_empty())
    };
    (url.parse().is_ok_and(is_web).then(|| url.into()))
        .ok_or("give a URL that starts with http:// or https://")
}

pub fn check_headers(headers: &BTreeMap<String, String>) -> Result<()> {
    for (name, value) in headers {
        if name.parse::<HeaderName>().is_err()
            || !value.is_ascii()
            || value.parse::<HeaderValue>().is_err()
        {
            bail!(
                "the header {name} cannot be sent; give its name and value in ASCII, on one line"
            );
        }
    }
    Ok(())
}

pub struct Webhook {
    agent: ureq::Agent,
    url: String,
    body: Body,
    headers: BTreeMap<String, String>,
}

impl Webhook {
    pub fn new(url: &str, body: Body, headers: &BTreeMap<String, String>) -> Self {
        tls::choose_provider();
        let trusted = tls::SYSTEM_CERTIFICATES.iter().map(|it| Certificate::from_der(it));
        let roots = if trusted.len() == 0 { RootCerts::WebPki } else { trusted.into() };
        let config = ureq::Agent::config_builder()
            // A redirect could take the alert where no setting says, and so could a proxy.
            .max_redirects(0)
            .proxy(None)
            .http_status_as_error(false)
            .tls_config(TlsConfig::builder().root_certs(roots).build())
            .timeout_global(Some(DELIVERY_TIME));
        Self { agent: config.build().new_agent(), url: url.into(), body, headers: headers.clone() }
    }
}

impl Sink for Webhook {
    /// A plain server is not connected to, as it would take that for a faulty request.
    fn check(&self) -> Result<()> {
        let uri: Uri = self.url.parse()?;
        let is_secure = uri.scheme_str() == Some("https");
        let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
        let port = uri.port_u16().unwrap_or(if is_secure { 443 } else { 80 });
        let mut addresses = (host, port)
            .to_socket_addrs()
            .map_err(|_| anyhow!("the host {host} is not found; check the URL and the network"))?;
        if is_secure {
            let mut stream = addresses
                .find_map(|it| TcpStream::connect_timeout(&it, DELIVERY_TIME).ok())
                .with_context(|| {
                    format!("{host} takes no connection; check the URL and the network")
                })?;
            stream.set_read_timeout(Some(DELIVERY_TIME))?;
            let mut connection =
                ClientConnection::new(tls::client_config(), host.to_owned().try_into()?)?;
            connection.complete_io(&mut stream).map_err(|error| tls::explained(&error))?;
        }
        Ok(())
    }

    fn send(&self, notice: &Notice) -> Result<()> {
        let (kind, body) = match self.body {
            Body::Json => ("application/json", notice.json.clone()),
            Body::Chat => ("application/json", notice.chat_json()),
            Body::Text => ("text/plain; charset=utf-8", notice.line.clone()),
        };
        let mut request = self.agent.post(&self.url);
        if !self.headers.keys().any(|name| name.eq_ignore_ascii_case("content-type")) {
            request = request.content_type(kind);
        }
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        let response = request.send(body).map_err(|error| tls::explained(&error))?;
        let status = response.status();
        if status.is_success() {
            return Ok(());
        }
        let mut reply = Vec::new();
        // The status is the news, whether or not its reply can be read.
        drop(response.into_body().into_reader().take(REPLY_BYTES).read_to_end(&mut reply));
        let reply =
            String::from_utf8_lossy(&reply).split_whitespace().collect::<Vec<_>>().join(" ");
        bail!(
            "it answered {status}{}{}",
            if reply.is_empty() { "" } else { ": " },
            printable(&reply)
        )
    }
}
