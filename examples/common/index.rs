//! A page that shows all the figures in a folder.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;

use super::cli::{Blame, Outcome};
use super::output::write_file;

pub const NAME: &str = "index.html";
/// How the page starts, by which it is told from one that is the user's own.
const HEAD: &str = r#"<!DOCTYPE html>
<meta charset="utf-8">
<meta name="generator" content="vibrato-dsp">
"#;
const STYLE: &str =
    "body { font: 15px/1.5 system-ui, sans-serif; color: #22272e; max-width: 1280px; margin: 2em auto; padding: 0 1em }
ul { columns: 26em; padding: 0; list-style: none }
a { color: #1f6fb4; text-decoration: none }
img { display: block; max-width: 100%; margin-top: 2em; border-top: 1px solid #aab1bb }";

/// Lists the figures of earlier runs too. Returns false, and writes nothing, if another page has the name.
pub fn write(folder: &Path) -> Outcome<bool> {
    let path = folder.join(NAME);
    if path.symlink_metadata().is_ok() && !opening(&path).is_some_and(|text| text.starts_with(HEAD)) {
        return Ok(false);
    }
    let mut figures = Vec::new();
    for entry in fs::read_dir(folder).in_file(folder)? {
        let entry = entry.in_file(folder)?;
        let name = entry.file_name().into_string().ok().filter(|name| is_figure_name(name));
        figures.extend(name.and_then(|name| Some((name, title(&entry.path())?))));
    }
    figures.sort_by_cached_key(|(name, _)| with_padded_numbers(name));
    write_file(&path, |page| {
        writeln!(page, "{HEAD}<title>Figures</title>\n<style>\n{STYLE}\n</style>\n<h1>Figures</h1>\n<ul>")?;
        for (name, title) in &figures {
            writeln!(page, r##"<li><a href="#{name}">{title}</a></li>"##)?;
        }
        writeln!(page, "</ul>")?;
        for (name, title) in &figures {
            writeln!(page, r#"<a id="{name}" href="{name}"><img src="{name}" alt="{title}"></a>"#)?;
        }
        Ok(())
    })?;
    Ok(true)
}

/// Such a name needs no escape, in a page or in an address.
fn is_figure_name(name: &str) -> bool {
    name.ends_with(".svg") && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(&byte))
}

/// The first kilobyte of a plain file. Opening a pipe may wait for ever.
fn opening(path: &Path) -> Option<String> {
    let mut bytes = Vec::new();
    File::open(Some(path).filter(|path| path.is_file())?).ok()?.take(1_024).read_to_end(&mut bytes).ok()?;
    Some(String::from_utf8_lossy(&bytes).into_owned())
}

/// Escaped, as it stands in the file.
fn title(path: &Path) -> Option<String> {
    Some(opening(path)?.split_once("<title>")?.1.split_once('<')?.0.replace('"', "&quot;"))
}

/// Sorts Figure 8 before Figure 11.
fn with_padded_numbers(name: &str) -> String {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    runs.map(|run| format!("{:0>8}", String::from_utf8_lossy(run))).collect()
}
