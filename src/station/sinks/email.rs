//! Sends notices as e-mail, over SMTP with TLS.

use anyhow::{Context, Result, anyhow, ensure};
use lettre::message::Mailbox;
use lettre::message::header::ContentType;
use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::client::{Tls, TlsParameters};
use lettre::{Message, SmtpTransport, Transport};

use crate::limits::DELIVERY_TIME;
use crate::station::notice::{Notice, Sink};
use crate::station::server_url::ServerUrl;
use crate::station::tls;

const FORM: &str = "write smtps://USER:PASSWORD@HOST[:PORT] for TLS, or smtp://... for STARTTLS";

pub fn check_email(url: &str, from: &str, to: &str) -> Result<()> {
    Email::new(url, from, to).map(drop)
}

pub struct Email {
    transport: SmtpTransport,
    from: Mailbox,
    to: Mailbox,
}

impl Email {
    pub fn new(url: &str, from: &str, to: &str) -> Result<Self> {
        let url = ServerUrl::parse(url, &[("smtps", 465), ("smtp", 587)]).context(FORM)?;
        ensure!(url.path.is_empty(), FORM);
        tls::choose_provider();
        let host = url.bare_host();
        let parameters = TlsParameters::new(host.into())?;
        let security = match url.scheme {
            "smtps" => Tls::Wrapper(parameters),
            // A mail server on this machine needs none.
            _ if url.is_loopback() && url.login.is_none() => Tls::None,
            _ => Tls::Required(parameters),
        };
        let mut builder = SmtpTransport::builder_dangerous(host).port(url.port).tls(security);
        if let Some((user, password)) = url.login.clone() {
            builder = builder.credentials(Credentials::new(user, password));
        }
        let mailbox = |text: &str| {
            text.parse()
                .map_err(|_| anyhow!("{text:?} is no address; write it like name@example.org"))
        };
        Ok(Self {
            transport: builder.timeout(Some(DELIVERY_TIME)).build(),
            from: mailbox(from)?,
            to: mailbox(to)?,
        })
    }
}

impl Sink for Email {
    fn check(&self) -> Result<()> {
        let answers = self.transport.test_connection().map_err(|error| tls::explained(&error))?;
        ensure!(answers, "the mail server does not answer");
        Ok(())
    }

    fn send(&self, notice: &Notice) -> Result<()> {
        let message = (Message::builder().from(self.from.clone()).to(self.to.clone()))
            .subject(&notice.headline)
            .message_id(None)
            .header(ContentType::TEXT_PLAIN)
            .body(notice.line.clone() + "\n")?;
        self.transport.send(&message).map(drop).map_err(|error| tls::explained(&error))
    }
}
