//! What spreadsheets write that would otherwise be misread in silence.

use super::number::quote;
use super::words::Complaint;

/// What a cell shows when its formula fails, in English, German, French, Spanish, Italian and Dutch.
const ERROR_VALUES: &str = "\
    #N/A #DIV/0! #VALUE! #REF! #NAME? #NUM! #NULL! #SPILL! #CALC! #FIELD! #BLOCKED! #CONNECT! #BUSY! #UNKNOWN! \
    #GETTING_DATA #ERROR! #NV #WERT! #BEZUG! #ZAHL! #ÜBERLAUF! #VALEUR! #NOM? #NOMBRE! #NUL! #N/D #¡DIV/0! #¡VALOR! \
    #¡REF! #¿NOMBRE? #¡NUM! #¡NULO! #VALORE! #RIF! #NOME? #N/B #DEEL/0! #WAARDE! #VERW! #NAAM? #GETAL!";

/// Refuses a cell that holds an error, and so looks like a comment. `rest` follows `before` in a line.
pub fn check_cell(before: &str, rest: &str) -> Result<(), Complaint> {
    let cell = rest.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '}')).next().unwrap_or(rest);
    let is_between_delimiters = before.ends_with([',', ';']) || rest[cell.len()..].starts_with([',', ';']);
    // A number that is too wide for its column.
    let is_hidden = cell.len() >= 3 && cell.bytes().all(|byte| byte == b'#') && is_between_delimiters;
    if is_hidden || ERROR_VALUES.split(' ').any(|value| value == cell) {
        let help = "put a number in this cell; if it is a comment, write a space after the `#`";
        return Err(Complaint::new(format!("{} is a spreadsheet's error, not a value", quote(cell)), help));
    }
    Ok(())
}

/// Whether `text` is two runs of digits around one comma, with perhaps a sign and an exponent.
pub fn has_decimal_comma(text: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let mantissa = text.trim_start_matches(['-', '+', '\u{2212}']).split(['e', 'E']).next().unwrap_or(text);
    mantissa.split_once(',').is_some_and(|(whole, fraction)| is_digits(whole) && is_digits(fraction))
}

/// A doubt about the number that `rest` begins with. It follows `before` in a line of the form `PORT: values`.
pub fn doubt(before: &str, rest: &str, is_floating: bool) -> Option<Complaint> {
    if before.ends_with(",,") || before.ends_with(";;") {
        return Some(Complaint::new("an empty cell before this value is skipped", "fill the cell, or remove it"));
    }
    if before.ends_with([',', '{']) {
        return None;
    }
    let chunk = rest.split(|c: char| c.is_whitespace() || matches!(c, ';' | '#' | '/')).next().unwrap_or(rest);
    let is_cell = before.ends_with([';', '\t']) || rest[chunk.len()..].starts_with([';', '\t']);
    if !has_decimal_comma(chunk) || !(is_floating || is_cell) {
        return None;
    }
    let cause = format!("{} looks like a number with a decimal comma, but is read as two values", quote(chunk));
    Some(Complaint::new(cause, "write a decimal point; or, for two values, a space after the comma"))
}
