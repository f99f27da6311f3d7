//! The headers and the C library, and what is said when a program needs more than they have.

use crate::error::Error;
use ir::Span;

macro_rules! embed {
    ($folder:literal: $($name:literal)*) => { &[$(($name, include_str!(concat!("../", $folder, "/", $name)))),*] };
}

/// Where two headers declare a name, a message recommends the first.
pub const HEADERS: &[(&str, &str)] = embed!("include":
    "stddef.h" "stdlib.h" "assert.h" "hlsc.h" "hlsc_predefined.h"
);

const FILES: &[(&str, &str)] = embed!("libc": "heap.c");

/// Whether a line that begins at the margin names `name` before any parenthesis, initialiser or comment.
fn introduces(line: &str, name: &str) -> bool {
    let head = line.split(['(', '=', ';', '[']).next().unwrap_or_default().trim_end();
    let is_margin = line.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') && !line.starts_with("static");
    is_margin && head.strip_suffix(name).is_some_and(|before| before.ends_with([' ', '*']))
}

/// The name and the text of the file that defines `name`.
pub fn file_defining(name: &str) -> Option<(&'static str, &'static str)> {
    // The formatter is compiled twice, for `stdout` and for buffers, with a prefix on its names.
    let has_prefix = |line: &str| {
        let prefix = line.strip_prefix("#define FORMAT(name) ").and_then(|rest| rest.strip_suffix("##name"));
        prefix.is_some_and(|prefix| name.starts_with(prefix))
    };
    FILES.iter().copied().find(|(_, text)| text.lines().any(|line| introduces(line, name) || has_prefix(line)))
}

fn header_with(declares: impl Fn(&str) -> bool) -> Option<&'static str> {
    let public = HEADERS.iter().filter(|(header, _)| !header.starts_with("hlsc_"));
    public.copied().find(|(_, text)| text.lines().any(&declares)).map(|(header, _)| header)
}

fn defines_macro(line: &str, name: &str) -> bool {
    line.strip_prefix("#define ")
        .and_then(|rest| rest.strip_prefix(name))
        .is_some_and(|rest| rest.starts_with([' ', '(']))
}

pub fn header_declaring(name: &str) -> Option<&'static str> {
    header_with(|line| introduces(line, name) || defines_macro(line, name))
}

pub fn header_declaring_type(name: &str) -> Option<&'static str> {
    let is_type_macro = matches!(name, "bool" | "HLSC_IN" | "HLSC_OUT");
    header_with(|line| {
        line.starts_with("typedef") && introduces(line, name) || is_type_macro && defines_macro(line, name)
    })
}

/// The error for a function or variable that nothing defines.
pub fn explain_missing(name: &str, is_function: bool, span: Span) -> Error {
    let is_among = |names: &str| names.split(' ').any(|listed| listed == name);
    let (cause, help) = if is_among("setjmp longjmp sigsetjmp siglongjmp") {
        ("jumps between functions, which a circuit cannot do", "return an error code instead")
    } else if is_among(
        "fopen freopen fdopen tmpfile tmpnam remove rename fseek ftell rewind fgetpos fsetpos open close read write lseek",
    ) {
        ("needs files, which a circuit does not have", "pass the data through a stream, an array parameter or `stdin`")
    } else if is_among(
        "system time clock gettimeofday clock_gettime localtime gmtime sleep usleep signal raise atexit fork getpid mmap",
    ) || name.starts_with("pthread_")
    {
        ("needs an operating system, which a circuit does not have", "put the call under `#ifndef __HLSC__`")
    } else if header_declaring(name).is_some() {
        ("is not in hlsc's C library", "define it in one of your files")
    } else if is_function {
        ("is called but has no body", "define it, or add the file that defines it to the command")
    } else {
        ("is declared but never defined", "define it without `extern`, or add the file that defines it to the command")
    };
    Error::new(span, format!("`{name}` {cause}")).help(help)
}
