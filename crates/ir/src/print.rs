//! The IR as text, for `--emit` and for tests.

use crate::cfg::Cfg;
use crate::{Function, Module, ObjectKind, Op, Terminator, Value, eval};
use std::fmt::{Display, Formatter, Result};

impl Function {
    /// How `value` reads as an argument.
    pub fn operand(&self, value: Value) -> String {
        match self[value].op {
            Op::Const(bits) if self[value].width == 1 => bits.to_string(),
            Op::Const(bits) => eval::signed(bits, self[value].width).to_string(),
            Op::Undef => "undef".to_owned(),
            Op::Address(object) => format!("&{object}"),
            _ => value.to_string(),
        }
    }

    fn operands(&self, values: &[Value]) -> String {
        values.iter().map(|&value| self.operand(value)).collect::<Vec<_>>().join(", ")
    }

    /// One instruction, as a line of text.
    pub fn show(&self, value: Value) -> String {
        let inst = &self[value];
        let mut args = self.operands(&inst.args);
        let op = match &inst.op {
            Op::Phi(_) => {
                let arms = self.incoming(value).map(|(block, arg)| format!("{block}: {}", self.operand(arg)));
                args = arms.collect::<Vec<_>>().join(", ");
                "phi".to_owned()
            }
            Op::Binary(op) => format!("{op:?}"),
            Op::Compare(cmp) => format!("{cmp:?}"),
            Op::Malloc { site, zeroed } => format!("{}({site})", if *zeroed { "calloc" } else { "malloc" }),
            op => format!("{op:?}"),
        };
        let result = if inst.width > 0 { format!("{value}: i{} = ", inst.width) } else { format!("{value}: ") };
        let name = inst.name.as_ref().map(|name| format!("{name}, ")).unwrap_or_default();
        format!("{result}{} {args}  ; {name}line {}", op.to_lowercase(), inst.span.line)
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let params: Vec<_> = self.params.iter().map(|&param| format!("{param}: i{}", self[param].width)).collect();
        writeln!(out, "{}({}) {{", self.name, params.join(", "))?;
        for block in Cfg::new(self).order {
            writeln!(out, "{block}:")?;
            for &value in &self[block].insts {
                writeln!(out, "    {}", self.show(value))?;
            }
            match &self[block].terminator {
                Terminator::Jump(target) => writeln!(out, "    jump {target}")?,
                Terminator::Branch(on, [yes, no]) => writeln!(out, "    branch {}, {yes}, {no}", self.operand(*on))?,
                Terminator::Return(values) => writeln!(out, "    return {}", self.operands(values))?,
                Terminator::Exit(status) => writeln!(out, "    exit {}", self.operand(*status))?,
                Terminator::Halt(fault) => writeln!(out, "    halt {fault:?}")?,
            }
        }
        writeln!(out, "}}")
    }
}

impl Display for Module {
    fn fmt(&self, out: &mut Formatter) -> Result {
        for (object, data) in &self.objects {
            let kind = match data.kind {
                ObjectKind::Static(_) => format!("static, {} bytes", data.size),
                ObjectKind::Local => format!("local, {} bytes", data.size),
                ObjectKind::Heap => format!("heap, {}", self.sources.brief(data.span)),
                ObjectKind::Port(_) => "port".to_owned(),
                ObjectKind::Function(func) => func.to_string(),
            };
            writeln!(out, "{object} = {} ({kind})", data.name)?;
        }
        for (func, function) in &self.functions {
            write!(out, "\n{func} = {}{function}", if func == self.top { "top " } else { "" })?;
        }
        Ok(())
    }
}
