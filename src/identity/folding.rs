//! Headings and words in one spelling, so that they can be compared.

/// Lower-case letters and digits, without accents.
pub fn folded(text: &str) -> String {
    const ACCENTED: &str = "àáâãäåąçčèéêëėęìíîïįñòóôõöšùúûüūųž";
    const PLAIN: &[u8] = b"aaaaaaacceeeeeeiiiiinooooosuuuuuuz";
    let plain = |letter| ACCENTED.chars().position(|it| it == letter).map(|at| PLAIN[at] as char);
    let letters = text.chars().flat_map(char::to_lowercase).filter(|it| it.is_alphanumeric());
    letters.map(|letter| plain(letter).unwrap_or(letter)).collect()
}
