//! An owner's postal address, which registers spread over several columns.

use super::field::Field;
use super::key::is_placeholder;
use super::row::Match;
use crate::identity::folded;

/// Without accents or a final number. English comes first, and then Swedish, German, Lithuanian,
/// Portuguese and French.
const STREETS: &str = "owneraddress ownersaddress postaladdress address addressline street regholdadd \
    adress postadress gatuadress anschrift adresse strasse straße adresas morada endereco rue";
const TOWNS: &str = "postcode postalcode zip zipcode city town state country \
    regholdsuburb regholdstate regholdpostcode regholdcountry \
    postnummer postnr ort postort land plz postleitzahl pastokodas miestas salis \
    codigopostal localidade cidade pais codepostal ville pays";

impl Match {
    /// In one line. A town alone may be the aircraft's, so there is none without a street.
    pub fn postal_address(&self) -> Option<String> {
        let under = |names: &'static str| {
            let is_named = move |heading: &str| {
                let heading = folded(heading);
                names.split(' ').any(|it| it == heading.trim_end_matches(char::is_numeric))
            };
            let cells = self.fields.iter().filter(move |it| is_named(&it.0)).map(|it| &*it.1);
            // A column headed Address may be the aircraft's.
            cells.filter(|it| Some(*it) != self.get(Field::Address) && !is_placeholder(it))
        };
        under(STREETS).next()?;
        let lines = under(STREETS).chain(under(TOWNS)).flat_map(str::lines);
        Some(lines.map(str::trim).collect::<Vec<_>>().join(", "))
    }
}

#[cfg(test)]
mod tests {
    use crate::registry::Registry;

    #[test]
    fn the_parts_are_joined_and_an_aircrafts_address_is_none() {
        for (file, wanted) in [
            ("reg,owner_address\nSE-ABC,\"Box 1\nÅby\"", Some("Box 1, Åby")),
            ("Ort;Registrering;Adress\nÅby;SE-ABC;Storgatan 1", Some("Storgatan 1, Åby")),
            (
                "reg,STREET,STREET2,CITY,ZIP CODE\nN1,1 A St,Unit 2,B,55811",
                Some("1 A St, Unit 2, B, 55811"),
            ),
            ("reg,address,city\nSE-ABC,4A8443,Åby", None),
            ("reg,street,city\nSE-ABC,n/a,Åby", None),
        ] {
            let registry = Registry::from_bytes([("file", file.into())], |_| {}).unwrap();
            assert_eq!(
                registry.rows().next().unwrap().postal_address().as_deref(),
                wanted,
                "{file}"
            );
        }
    }
}
