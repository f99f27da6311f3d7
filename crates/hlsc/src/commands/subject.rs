//! What `check` and `analyze` work on: a program with a top function, or a library that has none.

use crate::{Error, Options};
use frontend::Purpose;
use ir::{Diagnostic, Func, Module};
use std::fmt::Write;
use std::path::{Path, PathBuf};

/// The conventions of the Competition on Software Verification. The analysis takes an uninitialised number to be
/// any number, and a run that aborts to be over.
const VERIFIER: &str = "\
#define __HLSC_ANY(name, type) static inline type __VERIFIER_nondet_##name(void) { type nondet; return nondet; }
__HLSC_ANY(char, char) __HLSC_ANY(uchar, unsigned char) __HLSC_ANY(short, short) __HLSC_ANY(ushort, unsigned short)
__HLSC_ANY(int, int) __HLSC_ANY(uint, unsigned) __HLSC_ANY(unsigned, unsigned) __HLSC_ANY(long, long)
__HLSC_ANY(ulong, unsigned long) __HLSC_ANY(longlong, long long) __HLSC_ANY(ulonglong, unsigned long long)
__HLSC_ANY(size_t, unsigned long) __HLSC_ANY(float, float) __HLSC_ANY(double, double) __HLSC_ANY(pointer, void *)
static inline _Bool __VERIFIER_nondet_bool(void) { return __VERIFIER_nondet_int() & 1; }
static inline void __VERIFIER_assume(int holds) { if (!holds) __builtin_abort(); }
";

/// The top of the file that is written around a library.
const LIBRARY_TOP: &str = "hlsc_library";

pub struct Subject {
    /// As the frontend gives it.
    pub module: Module,
    pub warnings: Vec<Diagnostic>,
    pub is_library: bool,
    /// The user's functions, in the order of the text; in a library with `--top`, only that one.
    pub functions: Vec<Func>,
}

impl Subject {
    pub fn load(options: &Options, purpose: Purpose) -> Result<Self, Error> {
        let scratch = Scratch(tempfile::tempdir().map_err(unwritable)?);
        let mut source = frontend::Options { purpose, ..options.for_frontend() };
        let mut outcome = frontend::compile(&source);
        if outcome.as_ref().is_err_and(|errors| errors.iter().any(|error| error.message.contains("__VERIFIER_"))) {
            source.preprocessor.extend(["-include".into(), scratch.write("verifier.h", VERIFIER)?.into()]);
            outcome = frontend::compile(&source);
        }
        let is_library = outcome.is_err();
        let frontend::Output { mut module, warnings } = match outcome {
            Ok(output) => output,
            Err(errors) => as_library(&source, &scratch)?.ok_or(Error(errors))?,
        };
        // Their names would differ from run to run.
        for file in module.sources.files.iter_mut() {
            if let Ok(name) = file.path.strip_prefix(scratch.0.path()) {
                file.name = name.display().to_string();
                file.builtin = true;
            }
        }
        let is_wanted = |func: &Func| {
            let function = &module.functions[*func];
            let is_chosen = !is_library || options.top.as_ref().is_none_or(|top| **top == *function.name);
            *func != module.top && module.sources.is_users(function.span) && is_chosen
        };
        let mut functions: Vec<Func> = module.functions.keys().filter(is_wanted).collect();
        functions.sort_by_key(|&func| module.functions[func].span);
        Ok(Subject { module, warnings, is_library, functions })
    }
}

struct Scratch(tempfile::TempDir);

impl Scratch {
    fn write(&self, name: &str, text: &str) -> Result<PathBuf, Diagnostic> {
        let path = self.0.path().join(name);
        std::fs::write(&path, text).map(|()| path).map_err(unwritable)
    }
}

fn unwritable(error: std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot write a temporary file: {error}")).help("name a writable folder in `TMPDIR`")
}

/// None of a file that has an error.
fn defined_functions(source: &frontend::Options, file: &Path) -> Vec<String> {
    let alone = frontend::Options { files: vec![file.to_owned()], ..source.clone() };
    let names = frontend::defined_functions(&alone).unwrap_or_default();
    names.into_iter().filter(|name| !name.starts_with("__VERIFIER_")).collect()
}

/// Includes each file in one that takes the addresses of its functions, so that the frontend translates them all.
/// None if there is no such function.
fn as_library(source: &frontend::Options, scratch: &Scratch) -> Result<Option<frontend::Output>, Error> {
    let mut library = frontend::Options { files: Vec::new(), top: Some(LIBRARY_TOP.to_owned()), ..source.clone() };
    let mut calls = String::new();
    let mut is_empty = true;
    for (index, file) in source.files.iter().enumerate() {
        let mut names = defined_functions(source, file);
        names.retain(|name| source.top.as_ref().is_none_or(|top| top == name));
        is_empty &= names.is_empty();
        let uses: String = names.iter().map(|name| format!("*hlsc_sink = (void *){name}; ")).collect();
        let file = std::path::absolute(file).map_err(unwritable)?;
        let text =
            format!("#include \"{}\"\nvoid {LIBRARY_TOP}{index}(void **hlsc_sink) {{ {uses} }}\n", file.display());
        library.files.push(scratch.write(&format!("part{index}.c"), &text)?);
        let _ = write!(calls, "void {LIBRARY_TOP}{index}(void **); {LIBRARY_TOP}{index}(&sink); ");
    }
    if is_empty {
        return Ok(None);
    }
    library.files.push(scratch.write("top.c", &format!("void {LIBRARY_TOP}(void) {{ void *sink; {calls} }}\n"))?);
    frontend::compile(&library).map(Some).map_err(Error)
}
