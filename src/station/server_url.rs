//! `SCHEME://[USER:PASSWORD@]HOST[:PORT][/PATH]`, as a broker or a mail server is named.

use std::net::IpAddr;

use percent_encoding::percent_decode_str;
use ureq::http::Uri;

#[derive(Clone)]
pub struct ServerUrl {
    pub scheme: &'static str,
    pub login: Option<(String, String)>,
    pub host: String,
    pub port: u16,
    /// Without a slash at either end.
    pub path: String,
}

impl ServerUrl {
    /// `schemes` are those that are allowed, each with its usual port.
    pub fn parse(text: &str, schemes: &[(&'static str, u16)]) -> Option<Self> {
        // A password with either in it would be cut short there.
        let uri = text.parse::<Uri>().ok().filter(|_| !text.contains(['#', '?']))?;
        let &(scheme, usual_port) = schemes.iter().find(|it| uri.scheme_str() == Some(it.0))?;
        let authority = uri.authority()?.as_str();
        let (login, place) =
            authority.rsplit_once('@').map_or((None, authority), |it| (Some(it.0), it.1));
        let host = uri.host().filter(|it| !it.is_empty())?;
        let port = place[host.len()..].strip_prefix(':').map_or(Ok(usual_port), str::parse).ok()?;
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let login = login.map(|it| it.split_once(':').unwrap_or((it, "")));
        let login = login.map(|(user, password)| (decoded(user), decoded(password)));
        Some(Self {
            scheme,
            login,
            host: host.into(),
            port,
            path: decoded(uri.path().trim_matches('/')),
        })
    }

    /// An IPv6 address without its brackets.
    pub fn bare_host(&self) -> &str {
        self.host.trim_matches(['[', ']'])
    }

    pub fn is_loopback(&self) -> bool {
        self.host == "localhost"
            || self.bare_host().parse().is_ok_and(|it: IpAddr| it.is_loopback())
    }
}
