//! Locals and statics that become values, and loads that earlier accesses make needless.

use crate::support::{count, counts, optimized};
use ir::Op;

fn loads(text: &str) -> usize {
    count(&optimized(text), |op| *op == Op::Load)
}

#[test]
fn locals_at_fixed_offsets_become_values() {
    let text =
        "int top(int x) { union { int whole; char bytes[4]; } u = {x}; int *p = &u.whole; u.bytes[1] = 7; return *p; }";
    assert_eq!(optimized(text).objects.len(), 0);
}

#[test]
fn a_stored_or_loaded_value_is_not_loaded_again() {
    let text = "struct pair { int a, b; } pairs[10]; int other[10];
        int top(int x) {
            struct pair *p = &pairs[x];
            p->a = x;
            if (p->b > 1) other[x] = 1; else p->b = 2 * p->b + 1;
            for (int i = 0; i < x; i++) other[i] = p->a;
            return p->a;
        }";
    assert_eq!(loads(text), 1);
}

#[test]
fn what_may_change_the_place_keeps_the_load() {
    for change in [
        "cells[x / 2] = 9;",
        "((char *)&cells[x])[1] = 9;",
        "int *p = x & 1 ? &cells[x] : &spare; *p = 9;",
        "*(int *)((long)&cells[x] ^ (x & 1) * 4) = 9;",
        "*held = 9;",
        "if (x > 4) cells[x & 6] = 0;",
        "clear(x);",
        "for (int i = 0; i < x; i++) { spare += cells[x]; cells[i + 1] = i; }",
        "int i = 0; if (x & 1) goto in; for (; i < x; i++) { spare += cells[x]; in: cells[i + 1] = i; }",
    ] {
        let text = format!(
            "int cells[12], spare, *volatile held = cells + 3;
            static void clear(int n) {{ if (n > 0) clear(n - 1); cells[n] = 0; }}
            int top(int x) {{ cells[x] = x + 1; {change} return cells[x] + spare; }}"
        );
        assert!(loads(&text) > 0, "{change}");
    }
}

#[test]
fn a_static_that_nothing_writes_is_a_constant_unless_it_is_volatile() {
    assert_eq!(loads("int size = 4, *where = &size; int top(int x) { return x % size; }"), 0);
    assert_eq!(loads("volatile int size = 4; int top(int x) { return x % size; }"), 1);
}

#[test]
fn a_global_is_loaded_once_a_call_and_kept_for_the_next() {
    let module = optimized(
        "int i, total = 5; struct { char low; long high; } pair;
        int top(int x) {
            for (i = 0; i < x; i++) { total += i; pair.high += ++pair.low; if (total == 25) exit(i); }
            return total + pair.high;
        }",
    );
    assert_eq!(counts(&module, 5).loads, 3);
}

#[test]
fn a_global_stays_in_memory_where_a_callee_may_exit() {
    let module = optimized(
        "int total; static void leave(int n) { if (n == 3) exit(1); if (n > 4) { leave(n - 2); putchar('a'); } }
        int top(int x) { total += x; leave(x); return total; }",
    );
    assert_eq!(counts(&module, 2).loads, 2);
}

#[test]
fn an_element_that_is_built_in_steps_is_stored_once() {
    let module =
        optimized("int a[10]; int top(int x) { a[x] = 2 * x; if (a[x] > 9) a[x] ^= 27; a[x] += 1; return a[9 - x]; }");
    assert_eq!([Op::Store, Op::Load].map(|wanted| count(&module, |op| *op == wanted)), [1, 1]);
}

#[test]
fn a_store_that_may_be_read_or_may_be_the_last_stays() {
    for between in ["y = a[x / 2];", "if (x & 1) return a[x - 1];", "for (int i = 0; i < x; i++) y += a[i + 1];"] {
        let module =
            optimized(&format!("int a[10]; int top(int x) {{ int y = 0; a[x] = 5; {between} a[x] = x; return y; }}"));
        assert_eq!(count(&module, |op| *op == Op::Store), 2, "{between}");
    }
    let last_of_loop =
        "int a[11]; int top(int x) { int i = 0; do a[i] = 7; while (i++ < x); a[i - 1] = 1; return a[0]; }";
    assert_eq!(count(&optimized(last_of_loop), |op| *op == Op::Store), 2);
}
