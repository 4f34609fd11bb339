//! What Linux knows of radios on USB, for when their driver will not say why it cannot open one.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::Path;

/// Each radio's vendor and product, its name, and Debian's package of its SoapySDR module.
const RADIOS: [(&str, &str, &str); 4] = [
    ("0bda:2832", "an RTL-SDR", "soapysdr-module-rtlsdr"),
    ("0bda:2838", "an RTL-SDR", "soapysdr-module-rtlsdr"),
    ("1d50:60a1", "an Airspy", "soapysdr-module-airspy"),
    ("1d50:6089", "a HackRF", "soapysdr-module-hackrf"),
];

pub struct Plugged {
    pub name: &'static str,
    pub package: &'static str,
    pub is_denied: bool,
}

/// `root` is that of the file system.
pub fn plugged_in(root: &Path) -> Vec<Plugged> {
    let radio = |entry: fs::DirEntry| {
        let read = |name| Some(fs::read_to_string(entry.path().join(name)).ok()?.trim().to_owned());
        let id = format!("{}:{}", read("idVendor")?, read("idProduct")?);
        let &(_, name, package) = RADIOS.iter().find(|it| it.0 == id)?;
        let node =
            root.join(format!("dev/bus/usb/{:0>3}/{:0>3}", read("busnum")?, read("devnum")?));
        let opened = File::options().write(true).open(node);
        Some(Plugged {
            name,
            package,
            is_denied: opened.is_err_and(|it| it.kind() == ErrorKind::PermissionDenied),
        })
    };
    fs::read_dir(root.join("sys/bus/usb/devices"))
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(radio)
        .collect()
}

/// Whether the librtlsdr that this process has loaded knows the Blog V4, if that can be told. It has
/// no version number, but one that knows the V4 holds its name.
pub fn library_knows(product: &str) -> Option<bool> {
    let maps = fs::read_to_string("/proc/self/maps").ok()?;
    let path = maps
        .lines()
        .filter_map(|line| line.get(line.find('/')?..))
        .find(|it| it.contains("/librtlsdr.so"))?;
    Some(fs::read(path).ok()?.windows(product.len()).any(|it| it == product.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn radios_are_told_from_other_devices() {
        let root = tempfile::tempdir().unwrap();
        for (port, values) in
            [("1-1", ["046d", "c52b", "1", "2"]), ("1-2", ["1d50", "60a1", "1", "3"])]
        {
            let folder = root.path().join("sys/bus/usb/devices").join(port);
            fs::create_dir_all(&folder).unwrap();
            for (name, value) in ["idVendor", "idProduct", "busnum", "devnum"].iter().zip(values) {
                fs::write(folder.join(name), format!("{value}\n")).unwrap();
            }
        }
        let found = plugged_in(root.path());
        assert_eq!(
            found.iter().map(|it| (it.name, it.is_denied)).collect::<Vec<_>>(),
            [("an Airspy", false)]
        );
    }
}
