//! Turns the loads and stores that the harness saw into the accesses that a volatile port must show.
//!
//! The port moves whole elements. Where C does not fix how many accesses something takes, as for a plain member, the
//! copy of a struct or a call of `memcpy`, the port stops being exact: the circuit may then add accesses of its own.

use super::definition::tokens_of;
use crate::{Access, Accesses};
use ir::interpret::Message;
use ir::{Interface, PortType, Scalar};

/// The functions of the C library that follow a pointer to data. No hook sees what they do there.
const LIBRARY_ACCESSORS: &str = "\
    memchr memcmp memcpy memmove mempcpy memset bcopy bzero qsort bsearch atof atoi atol atoll stpcpy stpncpy \
    strcasecmp strcat strchr strcmp strcoll strcpy strcspn strdup strlen strncasecmp strncat strncmp strncpy strndup \
    strnlen strpbrk strrchr strsep strspn strstr strtod strtof strtok strtok_r strtol strtold strtoll strtoul strtoull \
    strxfrm wcscmp wcscpy wcslen fgets fputs fread fwrite puts fscanf scanf sscanf vfscanf vscanf vsscanf snprintf \
    sprintf vsnprintf vsprintf frexp frexpf modf modff";

/// A load or a store, as a hook saw it.
pub struct Observed {
    pub call: usize,
    pub port: usize,
    pub is_volatile: bool,
    /// In bytes, from the start of the array.
    pub offset: u32,
    pub size: u32,
    pub site: u32,
    /// For a store, the element in which it begins, as that became.
    pub written: Option<Message>,
}

impl Accesses {
    pub(super) fn add(&mut self, interface: &Interface, observed: Observed) {
        let Observed { call, port, is_volatile, offset, size, site, written } = observed;
        let ty = &interface.ports[port].ty;
        let start = offset % ty.bytes;
        let is_within_element = start.saturating_add(size) <= ty.bytes;
        let touched = touched_scalars(ty, start, size);
        // GCC calls no access to a bit-field volatile.
        let is_bit_field = touched.iter().any(|scalar| scalar.width % 8 != 0);
        if !is_volatile || !is_within_element || touched.len() != 1 {
            self.loosen(port);
        }
        if is_within_element && (is_volatile || is_bit_field) {
            let index = (offset / ty.bytes) as usize;
            let is_partial = ty.is_aggregate || size < ty.bytes;
            self.list.push(Access { call, port, index, written, is_partial, peers: 0, site });
        }
    }

    pub(super) fn loosen(&mut self, port: usize) {
        self.exact_ports.retain(|&exact| exact != port);
    }
}

fn touched_scalars(ty: &PortType, start: u32, size: u32) -> Vec<&Scalar> {
    let is_touched = |scalar: &&Scalar| {
        scalar.bit_offset / 8 < start.saturating_add(size) && start * 8 < scalar.bit_offset + scalar.width
    };
    ty.scalars.iter().filter(is_touched).collect()
}

/// Whether a function of this preprocessed file may hand an array to the C library.
pub fn may_access_unseen(unit: &str) -> bool {
    let mut braces = 0;
    for token in tokens_of(unit) {
        braces += i32::from(token == "{") - i32::from(token == "}");
        let name = token.strip_prefix("__builtin_").unwrap_or(token);
        let is_accessor = LIBRARY_ACCESSORS.split(' ').any(|accessor| accessor == name);
        if braces > 0 && (is_accessor || prints_string(token)) {
            return true;
        }
    }
    false
}

/// Whether `token` is a string with a conversion such as `%s` or `%-8s`.
fn prints_string(token: &str) -> bool {
    let is_string = |conversion: &str| conversion.trim_start_matches(|c: char| !c.is_alphabetic()).starts_with('s');
    token.starts_with('"') && token.split('%').skip(1).any(is_string)
}
