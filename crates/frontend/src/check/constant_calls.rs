//! The calls of library functions that GCC takes as constants in the initialiser of a static.

use super::Checker;
use crate::float;
use crate::tree::{Definition, Expr, ExprKind};

impl Checker<'_> {
    /// The result of such a call, whose arguments have been converted.
    pub(super) fn constant_call(&self, call: &Expr) -> Option<Expr> {
        let ExprKind::Call(callee, arguments) = &call.kind else { return None };
        let function = &self.program.globals[callee.static_address()?.0];
        let bits = match (&*function.name, &arguments[..]) {
            _ if !function.external || function.is_defined() && !function.in_library => return None,
            ("strlen", [text]) if call.ty.is_integer() => self.length_of(text)?,
            (name, _) if call.ty.is_float() => {
                let real = |argument: &Expr| {
                    Some(float::decode(argument.bits().filter(|_| argument.ty.is_float())?, argument.ty.width()))
                };
                let reals: Vec<_> = arguments.iter().map(real).collect::<Option<_>>()?;
                let name = name.strip_suffix('f').unwrap_or(name);
                float::encode(mathematical(name, &reals).filter(|result| result.is_finite())?, call.ty.width())
            }
            _ => return None,
        };
        Some(Expr::constant(bits, call.ty.clone(), call.span))
    }

    fn length_of(&self, text: &Expr) -> Option<u128> {
        let (id, offset) = text.static_address().filter(|&(id, _)| self.program.globals[id].is_text)?;
        let Definition::Data(data) = &self.program.globals[id].definition else { return None };
        data.bytes.get(offset as usize..)?.iter().position(|&byte| byte == 0).map(|length| length as u128)
    }
}

fn mathematical(name: &str, arguments: &[f64]) -> Option<f64> {
    Some(match (name, arguments) {
        ("sqrt", [x]) => x.sqrt(),
        ("fabs", [x]) => x.abs(),
        ("floor", [x]) => x.floor(),
        ("ceil", [x]) => x.ceil(),
        ("exp", [x]) => x.exp(),
        ("log", [x]) => x.ln(),
        ("log2", [x]) => x.log2(),
        ("log10", [x]) => x.log10(),
        ("sin", [x]) => x.sin(),
        ("cos", [x]) => x.cos(),
        ("tan", [x]) => x.tan(),
        ("acos", [x]) => x.acos(),
        ("atan", [x]) => x.atan(),
        ("pow", [x, y]) => x.powf(*y),
        _ => return None,
    })
}
