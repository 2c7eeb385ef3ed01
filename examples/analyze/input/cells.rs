//! From a line to its cells, and from a cell to its number.

/// Where two would do, the later is taken. A space stands for any run of white space.
const SEPARATORS: [char; 5] = [' ', '|', ',', ';', '\t'];
/// About so many lines, spread over the file, decide the separator.
const SAMPLE_LEN: usize = 1_000;
/// The most lines that a quoted cell may run over.
const MAX_CELL_LINES: usize = 20;
/// What trackers, spreadsheets and statistics programs write for no value, in lower case.
const MISSING: [&str; 11] = ["", "nan", "-nan", "--undefined--", "undefined", "na", "n/a", "#n/a", "null", "none", "-"];

/// The separator that sets two numbers side by side in the most lines.
pub fn separator(lines: &[String]) -> char {
    let sample: Vec<&str> = lines.iter().step_by(lines.len() / SAMPLE_LEN + 1).map(String::as_str).collect();
    let score = |&separator: &char| {
        // Between tabs a comma is a decimal mark, also if the cell after it is empty.
        let is_split =
            |line: &&&str| separator != ',' || !line.split(',').nth(1).is_some_and(|cell| cell.contains('\t'));
        sample.iter().filter(is_split).fold((0, 0), |(side_by_side, count), line| {
            let are_numbers: Vec<bool> = split(line, separator).iter().map(|cell| is_number(cell)).collect();
            let has_pair = are_numbers.windows(2).any(|pair| pair == [true; 2]);
            (side_by_side + usize::from(has_pair), count + are_numbers.iter().filter(|&&is| is).count())
        })
    };
    let is_tabbed = is_tabbed(&sample);
    SEPARATORS.into_iter().filter(|&separator| separator != ' ' || !is_tabbed).max_by_key(score).unwrap_or(',')
}

/// Whether each tab ends a cell. Taken for white space, an empty cell or one of two words would then shift the later
/// columns. Tabs that only line the columns up leave as many numbers in each row, and no heading without a cell.
fn is_tabbed(lines: &[&str]) -> bool {
    let number_count = |cells: &[String]| cells.iter().filter(|cell| is_number(cell)).count();
    let filled_count = |cells: &Vec<String>| cells.iter().filter(|cell| !cell.is_empty()).count();
    let (rows, head): (Vec<&str>, Vec<&str>) =
        lines.iter().partition(|line| line.contains('\t') && number_count(&split(line, ' ')) > 0);
    let has_spaced_numbers = |line: &&str| {
        let mut cells = line.split('\t').take(2).map(|cell| split(cell, ' '));
        cells.any(|words| words.len() > 1 && words.iter().take(2).all(|word| is_number(word)))
    };
    if rows.is_empty() || lines.iter().any(has_spaced_numbers) {
        return false;
    }
    let has_gaps = rows.iter().any(|line| line.trim_end().contains("\t\t") || line.starts_with('\t'));
    let [rows, head] = [rows, head].map(|lines| lines.iter().map(|line| split(line, '\t')).collect::<Vec<_>>());
    let is_lined_up = rows.iter().all(|row| number_count(row) == number_count(&rows[0]))
        && head.iter().map(filled_count).max() <= rows.iter().map(filled_count).min();
    !(has_gaps && is_lined_up)
}

/// How many lines the first row takes, which is more than one if a quoted cell holds line breaks. A line that starts
/// with a number is a row of its own, since Audacity writes a label's quotes as they are.
pub fn row_len(lines: &[String], separator: char) -> usize {
    let has_odd_quotes = |line: &String| line.matches('"').count() % 2 == 1;
    let opens_cell = |line: &String| line.starts_with('"') || line.contains(&format!("{separator}\""));
    if !lines.first().is_some_and(|first| has_odd_quotes(first) && opens_cell(first)) {
        return 1;
    }
    let later = lines[1..].iter().take(MAX_CELL_LINES);
    later.take_while(|line| !is_number(&split(line, separator)[0])).position(has_odd_quotes).map_or(1, |last| last + 2)
}

/// The trimmed cells of a line, without the quotes that protect a separator within one.
pub fn split(line: &str, separator: char) -> Vec<String> {
    let (mut cells, mut cell, mut is_quoted) = (Vec::new(), String::new(), false);
    let mut characters = line.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '"' if is_quoted && characters.next_if_eq(&'"').is_some() => cell.push('"'),
            '"' if is_quoted || cell.trim().is_empty() => is_quoted = !is_quoted,
            ' ' | '\t' if separator == ' ' && !is_quoted => {
                cells.extend((!cell.is_empty()).then(|| std::mem::take(&mut cell)))
            }
            _ if character == separator && !is_quoted => cells.push(std::mem::take(&mut cell)),
            _ => cell.push(character),
        }
    }
    cells.into_iter().chain([cell]).map(|cell| cell.trim().to_owned()).collect()
}

pub fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|missing| missing.eq_ignore_ascii_case(cell))
}

/// What a spreadsheet leaves for a formula that failed, such as `#DIV/0!`.
pub fn is_error(cell: &str) -> bool {
    cell == "#N/A" || (cell.starts_with('#') && cell.ends_with(['!', '?']) && !cell.contains(char::is_lowercase))
}

pub fn is_number(cell: &str) -> bool {
    number(cell).is_some()
}

/// Whether a number's only mark could part the thousands, as in `1,250`.
pub fn may_be_thousands(cell: &str) -> bool {
    let parts = cell.split_once(['.', ',']).filter(|(whole, _)| !whole.starts_with('0'));
    parts.is_some_and(|(whole, rest)| (1..=3).contains(&whole.len()) && rest.len() == 3)
}

/// A finite number, and its decimal mark if it has one. A mark before that one parts the thousands.
pub fn number(cell: &str) -> Option<(f64, Option<char>)> {
    let mark = cell.chars().rfind(|character| matches!(character, '.' | ','));
    let (whole, fraction) = mark.and_then(|mark| cell.split_once(mark)).unwrap_or((cell, ""));
    let mut groups = whole.split(['.', ',', '\'', '’', '\u{A0}', '\u{202F}']);
    let mut digits = groups.next()?.replace('−', "-");
    for group in groups {
        digits += (group.len() == 3).then_some(group)?;
    }
    let text = match mark {
        Some(',') if fraction.is_empty() => return None,
        Some(_) => format!("{digits}.{fraction}"),
        None => digits,
    };
    text.parse().ok().filter(|value: &f64| value.is_finite()).map(|value| (value, mark))
}
