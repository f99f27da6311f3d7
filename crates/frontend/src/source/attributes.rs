//! Sorts out attributes before parsing: it keeps those that the checker needs, and warns of those that nobody knows.

use super::lexer::{Token, TokenKind, made};
use super::outline::{group_length, is_among};
use crate::error::{Error, Messages};

/// The attributes that change what a program means. The checker obeys or refuses them.
const MEANINGFUL: &str = "packed aligned hlsc_alignas mode weak cleanup alias weakref ifunc constructor destructor \
    vector_size ext_vector_type transparent_union scalar_storage_order ms_struct";

/// The attributes of GCC and C23 that ask for warnings, give the optimiser a promise, or place code in a binary.
const IDLE: &str = "access alloc_align alloc_size always_inline artificial assume assume_aligned cdecl cold common \
    const counted_by deprecated designated_init error externally_visible fallthrough fastcall flatten \
    force_align_arg_pointer format format_arg gcc_struct gnu_inline hot leaf malloc may_alias maybe_unused no_icf \
    no_instrument_function no_profile_instrument_function no_reorder no_sanitize no_sanitize_address \
    no_sanitize_thread no_sanitize_undefined no_split_stack no_stack_protector noclone nocommon nodiscard noinline \
    noipa nonnull nonstring noplt noreturn Noreturn nothrow optimize pure regparm reproducible retain returns_nonnull \
    returns_twice section sentinel simd stack_protect stdcall sysv_abi target target_clones tls_model unavailable \
    unsequenced unused used visibility warn_if_not_aligned warn_unused_result warning";

/// Keeps the meaningful attributes, each in an `__attribute__` of its own.
pub fn keep_meaningful<'a>(mut tokens: &[Token<'a>], messages: &mut Messages) -> Vec<Token<'a>> {
    let mut kept = Vec::new();
    while let [first, rest @ ..] = tokens {
        let group = match (first.text, rest) {
            ("__attribute__", [a, b, ..]) if a.text == "(" && b.text == "(" => rest,
            ("[", [next, ..]) if next.text == "[" => tokens,
            _ => {
                kept.push(*first);
                tokens = rest;
                continue;
            }
        };
        let length = group_length(group);
        let mut list = group.get(2..length.saturating_sub(2)).unwrap_or_default();
        while let [name, rest @ ..] = list {
            let next = rest.first().map_or("", |next| next.text);
            let arguments = if next == "(" { group_length(rest) } else { 0 };
            let bare = name.text.trim_matches('_');
            let is_namespace = next == ":";
            if is_among(bare, MEANINGFUL) {
                kept.extend(made("__attribute__ ( (", name.span));
                kept.extend(&list[..=arguments]);
                kept.extend(made(") )", name.span));
            } else if name.kind == TokenKind::Word && !is_namespace && !is_among(bare, IDLE) {
                let warning = Error::new(name.span, format!("the attribute `{bare}` is unknown, and is ignored"));
                messages.warn(warning.help("check its spelling; if it is another tool's, say in plain C what it does"));
            }
            list = &rest[arguments..];
        }
        tokens = &group[length..];
    }
    kept
}
