//! Whom a station trusts: the system's certificates, or where it has none, Mozilla's.

use std::sync::{Arc, LazyLock};

use rustls::crypto::CryptoProvider;
use rustls::pki_types::CertificateDer;
use rustls::{ClientConfig, RootCertStore};

/// `SSL_CERT_FILE` and `SSL_CERT_DIR` name others in their place, as they do for OpenSSL.
pub static SYSTEM_CERTIFICATES: LazyLock<Vec<CertificateDer<'static>>> =
    LazyLock::new(|| rustls_native_certs::load_native_certs().certs);

fn provider() -> CryptoProvider {
    #[allow(deprecated, reason = "the alternative takes minutes to build on a small computer")]
    rustls::crypto::ring::default_provider()
}

/// Call this before any connection that another crate sets up.
pub fn choose_provider() {
    drop(provider().install_default());
}

pub fn client_config() -> Arc<ClientConfig> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(SYSTEM_CERTIFICATES.iter().cloned());
    if roots.is_empty() {
        roots.roots = webpki_roots::TLS_SERVER_ROOTS.into();
    }
    let builder = ClientConfig::builder_with_provider(provider().into());
    let builder = builder.with_safe_default_protocol_versions().expect("ring has TLS 1.2 and 1.3");
    builder.with_root_certificates(roots).with_no_client_auth().into()
}

/// A connection's error, with the remedy if a certificate is its cause.
pub fn explained(error: &impl std::fmt::Display) -> anyhow::Error {
    let text = error.to_string();
    let remedy = "; if the server has its own certificate, add that to the system's or name it in \
                  SSL_CERT_FILE, and check this computer's clock";
    anyhow::anyhow!("{text}{}", if text.contains("certificate") { remedy } else { "" })
}
