//! What the analysis learns from checks, and what it proves never to happen.

use crate::support::{ASSUMPTIONS, audit, compile_text, digest};
use hlsc_shape::{Facts, analyze};
use ir::{BinOp, Function, Op, Terminator};

/// Replaces each branch to a block that only halts by a check.
fn make_checks(function: &mut Function) {
    for block in function.blocks.keys().collect::<Vec<_>>() {
        let Terminator::Branch(mut failed, targets) = function[block].terminator else { continue };
        for side in 0..2 {
            let mut end = targets[side];
            while let Terminator::Jump(next) = function[end].terminator
                && function[end].insts.is_empty()
            {
                end = next;
            }
            let Terminator::Halt(fault) = function[end].terminator else { continue };
            let span = function[block].span;
            if side == 1 {
                let one = function.constant(1, 1);
                failed = function.create(Op::Binary(BinOp::Xor), &[failed, one], 1, span);
                function[block].insts.push(failed);
            }
            let check = function.create(Op::Check(fault), &[failed], 0, span);
            function[block].insts.push(check);
            function[block].terminator = Terminator::Jump(targets[1 - side]);
            break;
        }
    }
}

fn facts() -> Facts {
    let mut module = opt::optimize(compile_text(
        "#include <assert.h>
        #include <hlsc.h>
        #include <stdlib.h>
        struct node { struct node *next; int value; };
        void top(HLSC_IN(int) in, HLSC_OUT(int) out) {
            struct node *head = NULL;
            for (;;) {
                int count = hlsc_read(in);
                assert(count < 100);
                for (int k = 0; k < count; k++) {
                    struct node *new = malloc(sizeof *new);
                    new->next = head, new->value = k, head = new;
                }
                for (int k = 0; k < count; k++) {
                    assert(head);
                    struct node *old = head;
                    hlsc_write(out, old->value);
                    head = old->next;
                    free(old);
                }
                if (head)
                    hlsc_write(out, -1);
            }
        }",
    ));
    for function in module.functions.values_mut() {
        make_checks(function);
    }
    analyze(module, ASSUMPTIONS)
}

#[test]
fn a_check_bounds_a_pool() {
    let facts = facts();
    assert_eq!(digest(&facts), ["pool 99 Proved"]);
    audit(&facts);
}

#[test]
fn a_list_that_is_emptied_proves_its_checks_and_branches() {
    let facts = facts();
    let top = facts.module().top;
    let function = &facts.module().functions[top];
    let checks = function.instructions().filter(|&inst| matches!(function[inst].op, Op::Check(_)));
    assert_eq!(checks.map(|check| facts.never_fails(top, check)).collect::<Vec<_>>(), [false, true]);
    assert!(function.instructions().any(|inst| facts.is_always_null(top, inst)));
    let has_dead_edge =
        |&from: &ir::Block| function.successors(from).iter().any(|&to| facts.is_never_taken(top, from, to));
    assert!(facts.program.flows[top].cfg.order.iter().any(has_dead_edge));
}
