//! All translation units of a program, linked by their external names.

use crate::error::Messages;
use crate::source::{self, Dialect, Input, Preprocessor};
use crate::tree::{Cleanup, CleanupId, Data, Definition, Global, GlobalId, Label, Local, LocalId, Temp};
use crate::types::{Length, Type};
use crate::{Purpose, check, library};
use ir::{Diagnostic, Name, PrimaryMap, Span};
use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::Path;
use std::rc::Rc;

/// A program that brings its own allocator replaces the library's too, as it would natively.
const REPLACEABLE: [&str; 4] = ["malloc", "calloc", "realloc", "free"];

pub struct Program {
    pub purpose: Purpose,
    pub messages: Messages,
    pub globals: PrimaryMap<GlobalId, Global>,
    pub locals: PrimaryMap<LocalId, Local>,
    pub temps: PrimaryMap<Temp, ()>,
    /// For each label, the innermost cleanup that is pending there.
    pub labels: PrimaryMap<Label, Option<CleanupId>>,
    pub cleanups: PrimaryMap<CleanupId, Cleanup>,
    /// External names, and whether they are the library's: the user may define the same ones.
    pub externals: HashMap<(Name, bool), GlobalId>,
    /// Whether any call has a floating-point number among its variable arguments.
    pub passes_reals: bool,
    /// The first keyword that would need support in a program with threads.
    pub single_threaded: Option<(&'static str, Span)>,
    strings: HashMap<(Vec<u8>, String), GlobalId>,
    preprocessor: Preprocessor,
    linked: HashSet<&'static str>,
}

impl Program {
    pub fn new(purpose: Purpose) -> Result<Self, Diagnostic> {
        Ok(Program {
            purpose,
            messages: Messages::default(),
            globals: PrimaryMap::new(),
            locals: PrimaryMap::new(),
            // The first is `Temp::for_conversions`.
            temps: [()].into_iter().collect(),
            labels: PrimaryMap::new(),
            cleanups: PrimaryMap::new(),
            externals: HashMap::new(),
            passes_reals: false,
            single_threaded: None,
            strings: HashMap::new(),
            preprocessor: Preprocessor::new()?,
            linked: HashSet::new(),
        })
    }

    pub fn add_file(&mut self, path: &Path, options: &[OsString], dialect: Dialect) {
        let mut options = options.to_vec();
        if self.purpose == Purpose::Check {
            options.push("-D__HLSC_CHECKING=1".into());
        }
        self.add_unit(Input::User(path, &options, dialect));
    }

    fn add_unit(&mut self, input: Input) {
        if let Some(unit) = source::read(&self.preprocessor, input, &mut self.messages) {
            check::unit(self, &unit, matches!(input, Input::Library(..)));
        }
    }

    /// The library's definition of `name`. Its file is compiled when it is first needed.
    pub fn library_definition(&mut self, name: &str) -> Option<GlobalId> {
        let (file, text) = library::file_defining(name)?;
        if self.linked.insert(file) {
            self.add_unit(Input::Library(file, text, self.purpose));
        }
        self.externals.get(&(name.into(), true)).copied().filter(|&id| self.globals[id].is_defined())
    }

    /// Whether the user's code names a function that it leaves to the library.
    pub fn uses_library(&self, name: &str) -> bool {
        let declared = self.externals.get(&(name.into(), false));
        declared.is_some_and(|&id| self.globals[id].referenced && !self.globals[id].is_defined())
    }

    /// The user's definition of what `id` names, if there is one.
    pub fn users_definition(&self, id: GlobalId) -> Option<GlobalId> {
        let global = &self.globals[id];
        let users = match global.in_library {
            false => id,
            true if REPLACEABLE.contains(&&*global.name) => *self.externals.get(&(global.name.clone(), false))?,
            true => return None,
        };
        self.globals[users].is_defined().then_some(users)
    }

    pub fn definition(&mut self, id: GlobalId) -> Option<GlobalId> {
        let global = &self.globals[id];
        let name = global.name.clone();
        let external = global.external;
        self.users_definition(id)
            .or(global.is_defined().then_some(id))
            .or_else(|| if external { self.library_definition(&name) } else { None })
    }

    /// A new global of no linkage, not yet defined.
    pub fn add_global(&mut self, name: Name, ty: Type, span: Span) -> GlobalId {
        self.globals.push(Global {
            name,
            ty,
            span,
            aligned: None,
            definition: Definition::Missing,
            external: false,
            weak: false,
            in_library: false,
            is_text: false,
            referenced: false,
        })
    }

    /// The array of a string literal. `bytes` includes the terminator.
    pub fn string(&mut self, bytes: Vec<u8>, element: Type, span: Span) -> GlobalId {
        let key = (bytes, element.to_string());
        if let Some(&id) = self.strings.get(&key) {
            return id;
        }
        let length = Length::Fixed(key.0.len() as u64 / element.size());
        let id = self.add_global("string".into(), element.array(length), span);
        self.globals[id].definition = Definition::Data(Rc::new(Data { bytes: key.0.clone(), pointers: Vec::new() }));
        self.globals[id].is_text = true;
        self.strings.insert(key, id);
        id
    }
}
