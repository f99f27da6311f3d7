//! The headers and the C library, and what is said when a program needs more than they have.

use crate::error::Error;
use ir::Span;
use std::collections::HashMap;
use std::sync::LazyLock;

macro_rules! embed {
    ($folder:literal: $($name:literal)*) => { &[$(($name, include_str!(concat!("../", $folder, "/", $name)))),*] };
}

/// Where two headers declare a name, a message recommends the first.
pub const HEADERS: &[(&str, &str)] = embed!("include":
    "stddef.h" "stdint.h" "stdlib.h" "stdio.h" "string.h" "alloca.h" "assert.h" "complex.h" "ctype.h" "errno.h"
    "float.h" "hlsc.h" "hlsc_native.h" "hlsc_predefined.h" "hlsc_types.h" "inttypes.h" "iso646.h" "limits.h" "locale.h"
    "malloc.h" "math.h" "memory.h" "setjmp.h" "signal.h" "stdalign.h" "stdarg.h" "stdbool.h" "stdnoreturn.h" "strings.h"
    "sys/time.h" "sys/types.h" "time.h" "uchar.h" "unistd.h" "wchar.h" "pthread.h" "semaphore.h" "threads.h" "sched.h"
    "sys/cdefs.h"
);

/// The headers that only the library's own files see.
pub const PRIVATE_HEADERS: &[(&str, &str)] = embed!("libc":
    "hlsc_checking.h" "hlsc_decimal.h" "hlsc_float.h" "hlsc_format.h" "hlsc_real.h" "hlsc_scan.h" "hlsc_specifier.h"
    "hlsc_wide.h"
);

const FILES: &[File] = embed!("libc":
    "at_exit.c" "bits.c" "complex.c" "ctype.c" "decimal.c" "double.c" "environment.c" "errno.c" "files.c" "float.c"
    "heap.c" "math_exact.c" "math_exponential.c" "math_trigonometry.c" "print.c" "print_to_string.c" "random.c" "scan.c"
    "scan_string.c" "sort.c" "stdlib.c" "string.c" "threads.c" "waiting.c" "wide.c"
);

/// A name and a text.
type File = (&'static str, &'static str);

/// The name that a line at the margin has before any parenthesis, bracket or initialiser.
fn introduced(line: &str) -> Option<&str> {
    let head = line.split(['(', '=', ';', '[']).next()?.trim_end();
    if !line.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') || line.starts_with("static") {
        return None;
    }
    head.rsplit_once([' ', '*']).map(|(_, name)| name)
}

/// The functions that a header declares.
pub fn functions_of(header: &str) -> impl Iterator<Item = &str> {
    header.lines().filter(|line| line.ends_with(");") && !line.starts_with("typedef")).filter_map(introduced)
}

/// The file that defines `name`.
pub fn file_defining(name: &str) -> Option<File> {
    static DEFINERS: LazyLock<HashMap<&str, File>> = LazyLock::new(|| {
        // A private header that is compiled into several files gets a prefix for its names from each.
        let prefix = |line: &'static str| line.strip_prefix("#define NAME(name) ")?.strip_suffix("##name");
        let names = |file: File| {
            let definitions = file.1.lines().filter(|line| !line.starts_with("extern"));
            definitions.filter_map(move |line| Some((prefix(line).or(introduced(line))?, file)))
        };
        FILES.iter().copied().flat_map(names).collect()
    });
    let prefixes = name.match_indices('_').map(|(at, _)| &name[..=at]);
    [name].into_iter().chain(prefixes).find_map(|key| DEFINERS.get(key).copied())
}

/// The mutexes that keep other threads from the streams and the variables behind a library function.
pub fn locks_for(name: &str) -> &'static [&'static str] {
    match file_defining(name).map(|(file, _)| file) {
        // A thread that waits for a byte must not keep others from printing.
        Some("scan.c") if name.ends_with("scanf") => &["__hlsc_input_lock", "__hlsc_library_lock"],
        Some("scan.c") => &["__hlsc_input_lock"],
        Some("print.c" | "print_to_string.c" | "scan_string.c" | "random.c" | "at_exit.c") => &["__hlsc_library_lock"],
        _ if name == "strtok" => &["__hlsc_library_lock"],
        _ => &[],
    }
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
    header_with(|line| introduced(line) == Some(name) || defines_macro(line, name))
}

pub fn header_declaring_type(name: &str) -> Option<&'static str> {
    let is_type_macro = matches!(name, "bool" | "HLSC_IN" | "HLSC_OUT");
    header_with(|line| {
        line.starts_with("typedef") && introduced(line) == Some(name) || is_type_macro && defines_macro(line, name)
    })
}

/// The error for a function or variable that nothing defines. `is_in_header` says that the user did not declare it.
pub fn explain_missing(name: &str, is_function: bool, is_in_header: bool, span: Span) -> Error {
    let is_among = |names: &str| names.split(' ').any(|listed| listed == name);
    let (cause, help) = if is_among("setjmp _setjmp longjmp __sigsetjmp sigsetjmp siglongjmp") {
        ("jumps between functions, which a circuit cannot do", "return an error code instead")
    } else if is_among(
        "fopen freopen fdopen tmpfile tmpnam remove rename fseek ftell rewind fgetpos fsetpos \
         open close read write lseek",
    ) {
        ("needs files, which a circuit does not have", "pass the data through a stream, an array parameter or `stdin`")
    } else if is_among(
        "system time clock gettimeofday clock_gettime localtime gmtime sleep usleep signal raise fork getpid mmap",
    ) {
        ("needs an operating system, which a circuit does not have", "put the call under `#ifndef __HLSC__`")
    } else if ["pthread_", "thrd_", "sem_"].iter().any(|prefix| name.starts_with(prefix)) {
        ("is not supported here", "call `pthread_create` directly, join each thread, and wait without a time limit")
    } else if header_declaring(name).is_some() {
        ("is not in hlsc's C library", "define it in one of your files")
    } else if is_in_header {
        (
            "is in the system's libraries, which a circuit does not have",
            "define it in one of your files, or keep it out \
          of what the top function reaches",
        )
    } else if is_function {
        ("is called but has no body", "define it, or add the file that defines it to the command")
    } else {
        ("is declared but never defined", "define it without `extern`, or add the file that defines it to the command")
    };
    Error::new(span, format!("`{name}` {cause}")).help(help)
}
