//! The words of a heading.

/// The words that mark a kind of column, the surest first. One that ends in `*` may also begin a longer word.
pub type Kind = &'static [&'static str];

/// The place in `kind` of the first word that is among `words`.
pub fn rank(kind: Kind, words: &[String]) -> Option<usize> {
    kind.iter().position(|mark| {
        words.iter().any(|word| mark.strip_suffix('*').map_or(word == mark, |stem| word.starts_with(stem)))
    })
}

/// The words and numbers of a heading, in lower case. `F0semitoneFrom27.5Hz` has five.
pub fn words(heading: &str) -> Vec<String> {
    let (mut words, mut word) = (Vec::new(), String::new());
    let mut characters = heading.chars().peekable();
    while let Some(character) = characters.next() {
        let ends_in_digit = word.ends_with(char::is_numeric);
        let is_point = character == '.' && ends_in_digit && characters.peek().is_some_and(char::is_ascii_digit);
        let is_kept = character.is_alphanumeric() || is_point;
        // A single letter is no word before a digit or a capital: `f0`, `kHz`.
        let ends_in_letters = word.chars().count() > 1 && word.ends_with(char::is_alphabetic);
        let starts_anew = (ends_in_digit && character.is_alphabetic())
            || (ends_in_letters && character.is_numeric())
            || (ends_in_letters && word.ends_with(char::is_lowercase) && character.is_uppercase());
        if !is_kept || starts_anew {
            words.push(std::mem::take(&mut word));
        }
        word.extend(is_kept.then_some(character));
    }
    words.iter().chain([&word]).filter(|word| !word.is_empty()).map(|word| word.to_lowercase()).collect()
}
