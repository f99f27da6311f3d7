//! Software reaches a device through a number that it casts to a pointer. A circuit cannot.

use super::{Review, Sample};
use crate::Fault;
use ir::{Diagnostic, Function, Op, Severity, Span, Value};

/// Below it, a constant address is a member of a null pointer's target. No system maps that page.
const FIRST_PAGE_END: u64 = 4096;

fn root_of(function: &Function, mut pointer: Value) -> Value {
    while function[pointer].op == Op::Offset {
        pointer = function[pointer].args[0];
    }
    pointer
}

impl Review<'_> {
    /// Each access whose pointer is a constant plus an offset, with that constant.
    fn constant_addresses(&self) -> Vec<(Span, u64)> {
        let mut found = Vec::new();
        for function in self.module.functions.values() {
            for inst in function.instructions().map(|value| &function[value]) {
                if matches!(inst.op, Op::Load | Op::Store)
                    && let Some(address) = function.as_constant(root_of(function, inst.args[0]))
                    && address >= FIRST_PAGE_END.into()
                {
                    found.push((inst.span, address as u64));
                }
            }
        }
        found
    }

    fn fixed_address(&self, severity: Severity, span: Span, address: u64) -> Diagnostic {
        let verb = if severity == Severity::Error { "uses" } else { "may use" };
        let text = format!("this {verb} the fixed address {address:#x}, but a circuit has no fixed addresses");
        self.message(severity, span, text, "make the device a `volatile` array parameter of the top function")
    }

    /// A constant pointer may be a mark that is never followed, so only a run that follows it refuses the program.
    pub(super) fn refuse_fixed_addresses(
        &mut self,
        found: Option<&Fault>,
        samples: &[Sample],
    ) -> Result<(), Diagnostic> {
        let constants = self.constant_addresses();
        let address_of = |fault: &Fault| fault.address.filter(|&address| address >= FIRST_PAGE_END);
        let is_met_always = samples.iter().all(|sample| sample.fault.as_deref().and_then(address_of).is_some());
        for fault in samples.iter().filter_map(|sample| sample.fault.as_deref()).chain(found) {
            if let Some(address) = address_of(fault)
                && (is_met_always || constants.iter().any(|&(span, _)| span == fault.span))
            {
                return Err(self.fixed_address(Severity::Error, fault.span, address));
            }
        }
        if let Some(&(span, address)) = constants.first() {
            self.warnings.push(self.fixed_address(Severity::Warning, span, address));
        }
        Ok(())
    }
}
