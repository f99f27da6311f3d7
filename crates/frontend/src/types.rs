//! C's types, with the sizes of GCC on x86-64.

use crate::tree::LocalId;
use ir::{Direction, Name};
use std::cell::OnceCell;
use std::fmt;
use std::rc::Rc;

#[derive(Clone)]
pub struct Type {
    pub kind: Kind,
    pub qualifiers: Qualifiers,
    /// What an `aligned` attribute on a typedef asked for.
    pub alignment: Option<u64>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Qualifiers {
    pub constant: bool,
    pub volatile: bool,
    /// A stream is a pointer to an element type that has this qualifier.
    pub stream: Option<Direction>,
}

#[derive(Clone)]
pub enum Kind {
    Void,
    Integer { rank: Rank, signed: bool },
    Float(Precision),
    Pointer(Rc<Type>),
    Array(Rc<Type>, Length),
    Record(Rc<Record>),
    Function(Rc<Signature>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Bool,
    /// `char`, which is another type than `signed char`.
    PlainChar,
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
}

/// `long double` has GCC's size, but holds a `double`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Single,
    Double,
    LongDouble,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Length {
    Unknown,
    Fixed(u64),
    /// The hidden local that holds the number of elements.
    Variable(LocalId),
}

pub struct Signature {
    pub result: Type,
    pub params: Vec<Type>,
    pub variadic: bool,
    pub prototyped: bool,
}

/// A struct, a union or a complex type.
pub struct Record {
    /// The tag, or else the first typedef name.
    pub name: OnceCell<Name>,
    pub is_union: bool,
    pub is_complex: bool,
    /// Empty while the type is incomplete.
    pub layout: OnceCell<Layout>,
}

pub struct Layout {
    pub fields: Vec<Field>,
    pub size: u64,
    pub alignment: u64,
    /// How many scalars it holds, at most `u64::MAX`.
    pub scalars: u64,
    pub has_pointers: bool,
}

#[derive(Clone)]
pub struct Field {
    /// None for an anonymous struct or union.
    pub name: Option<Name>,
    pub ty: Type,
    /// For a bit-field, the offset of its storage unit.
    pub offset: u64,
    pub alignment: u64,
    pub bits: Option<BitField>,
}

#[derive(Clone, Copy)]
pub struct BitField {
    pub unit_bytes: u32,
    pub shift: u32,
    pub width: u32,
}

impl Record {
    pub fn fields(&self) -> &[Field] {
        self.layout.get().map_or(&[], |layout| &layout.fields)
    }

    /// The field indices that lead to the member `name`, through anonymous members.
    pub fn path_to(&self, name: &str) -> Option<Vec<usize>> {
        self.fields().iter().enumerate().find_map(|(index, field)| match (&field.name, &field.ty.kind) {
            (Some(own), _) => (**own == *name).then(|| vec![index]),
            (None, Kind::Record(inner)) => Some([vec![index], inner.path_to(name)?].concat()),
            _ => None,
        })
    }
}

impl Type {
    pub const VOID: Type = Type::new(Kind::Void);
    pub const BOOL: Type = Type::integer(Rank::Bool, false);
    pub const CHAR: Type = Type::integer(Rank::PlainChar, true);
    pub const INT: Type = Type::integer(Rank::Int, true);
    pub const UNSIGNED: Type = Type::integer(Rank::Int, false);
    pub const LONG: Type = Type::integer(Rank::Long, true);
    pub const SIZE: Type = Type::integer(Rank::Long, false);
    pub const FLOAT: Type = Type::new(Kind::Float(Precision::Single));
    pub const DOUBLE: Type = Type::new(Kind::Float(Precision::Double));
    pub const LONG_DOUBLE: Type = Type::new(Kind::Float(Precision::LongDouble));

    pub const fn new(kind: Kind) -> Type {
        Type { kind, qualifiers: Qualifiers { constant: false, volatile: false, stream: None }, alignment: None }
    }

    pub const fn integer(rank: Rank, signed: bool) -> Type {
        Type::new(Kind::Integer { rank, signed })
    }

    /// The narrowest integer type of at least `bytes` bytes.
    pub fn integer_of(bytes: u64, signed: bool) -> Type {
        let rank = match bytes {
            ..=1 => Rank::Char,
            2 => Rank::Short,
            3..=4 => Rank::Int,
            5..=8 => Rank::Long,
            _ => Rank::Int128,
        };
        Type::integer(rank, signed)
    }

    pub fn pointer(self) -> Type {
        Type::new(Kind::Pointer(Rc::new(self)))
    }

    pub fn array(self, length: Length) -> Type {
        Type::new(Kind::Array(Rc::new(self), length))
    }

    pub fn function(signature: Signature) -> Type {
        Type::new(Kind::Function(Rc::new(signature)))
    }

    pub fn unqualified(&self) -> Type {
        Type::new(self.kind.clone())
    }

    /// Adds `const` and `volatile`; for an array, to its elements.
    pub fn qualified(mut self, added: Qualifiers) -> Type {
        if let Kind::Array(element, _) = &mut self.kind {
            if added.constant || added.volatile {
                *element = Rc::new(Type::clone(element).qualified(added));
            }
        } else {
            self.qualifiers.constant |= added.constant;
            self.qualifiers.volatile |= added.volatile;
        }
        self
    }

    /// The type of a parameter that is declared with this one.
    pub fn decayed(&self) -> Type {
        match &self.kind {
            Kind::Array(element, _) => Type::new(Kind::Pointer(element.clone())),
            Kind::Function(_) => self.clone().pointer(),
            _ => self.clone(),
        }
    }

    pub fn is_void(&self) -> bool {
        matches!(self.kind, Kind::Void)
    }

    pub fn is_bool(&self) -> bool {
        matches!(self.kind, Kind::Integer { rank: Rank::Bool, .. })
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.kind, Kind::Integer { .. })
    }

    pub fn is_signed(&self) -> bool {
        matches!(self.kind, Kind::Integer { signed: true, .. })
    }

    pub fn is_float(&self) -> bool {
        matches!(self.kind, Kind::Float(_))
    }

    pub fn is_arithmetic(&self) -> bool {
        self.is_integer() || self.is_float()
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self.kind, Kind::Pointer(_))
    }

    pub fn is_scalar(&self) -> bool {
        self.is_arithmetic() || self.is_pointer()
    }

    pub fn is_array(&self) -> bool {
        matches!(self.kind, Kind::Array(..))
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self.kind, Kind::Array(..) | Kind::Record(_))
    }

    pub fn pointee(&self) -> Option<&Type> {
        if let Kind::Pointer(target) = &self.kind { Some(target) } else { None }
    }

    pub fn record(&self) -> Option<&Rc<Record>> {
        if let Kind::Record(record) = &self.kind { Some(record) } else { None }
    }

    pub fn signature(&self) -> Option<&Rc<Signature>> {
        if let Kind::Function(signature) = &self.kind { Some(signature) } else { None }
    }

    /// The direction and the element type, if this is a stream.
    pub fn stream(&self) -> Option<(Direction, Type)> {
        let element = self.pointee()?;
        Some((element.qualifiers.stream?, element.unqualified()))
    }

    /// The element type behind all array dimensions.
    pub fn innermost(&self) -> &Type {
        if let Kind::Array(element, _) = &self.kind { element.innermost() } else { self }
    }

    pub fn has_pointers(&self) -> bool {
        match &self.innermost().kind {
            Kind::Record(record) => record.layout.get().is_some_and(|layout| layout.has_pointers),
            kind => matches!(kind, Kind::Pointer(_)),
        }
    }

    pub fn has_volatile_part(&self) -> bool {
        let element = self.innermost();
        let fields = element.record().map_or(&[][..], |record| record.fields());
        element.qualifiers.volatile || fields.iter().any(|field| field.ty.has_volatile_part())
    }

    pub fn is_variable_length(&self) -> bool {
        matches!(&self.kind, Kind::Array(element, length)
            if matches!(length, Length::Variable(_)) || element.is_variable_length())
    }

    /// Whether it is, or leads to, an array of variable length.
    pub fn is_variably_modified(&self) -> bool {
        self.is_variable_length() || self.innermost().pointee().is_some_and(Type::is_variably_modified)
    }

    /// Whether an object can have this type.
    pub fn is_complete(&self) -> bool {
        match &self.kind {
            Kind::Void | Kind::Function(_) | Kind::Array(_, Length::Unknown) => false,
            Kind::Record(record) => record.layout.get().is_some(),
            _ => true,
        }
    }

    /// Bytes; 0 where they are not known before run time.
    pub fn size(&self) -> u64 {
        match &self.kind {
            Kind::Void | Kind::Function(_) => 1,
            Kind::Integer { rank, .. } => match rank {
                Rank::Bool | Rank::PlainChar | Rank::Char => 1,
                Rank::Short => 2,
                Rank::Int => 4,
                Rank::Long | Rank::LongLong => 8,
                Rank::Int128 => 16,
            },
            Kind::Float(Precision::Single) => 4,
            Kind::Float(Precision::Double) | Kind::Pointer(_) => 8,
            Kind::Float(Precision::LongDouble) => 16,
            Kind::Array(element, Length::Fixed(count)) => element.size().saturating_mul(*count),
            Kind::Array(..) => 0,
            Kind::Record(record) => record.layout.get().map_or(0, |layout| layout.size),
        }
    }

    pub fn align(&self) -> u64 {
        self.alignment.unwrap_or_else(|| match &self.kind {
            Kind::Array(element, _) => element.align(),
            Kind::Record(record) => record.layout.get().map_or(1, |layout| layout.alignment),
            _ => self.size(),
        })
    }

    pub fn scalars(&self) -> u64 {
        match &self.kind {
            Kind::Array(element, Length::Fixed(count)) => element.scalars().saturating_mul(*count),
            Kind::Array(..) => 0,
            Kind::Record(record) => record.layout.get().map_or(0, |layout| layout.scalars),
            _ => 1,
        }
    }

    /// Bits of the IR value that stands for it. An aggregate is handled by its address.
    pub fn width(&self) -> u32 {
        match self.kind {
            Kind::Void => 0,
            Kind::Integer { .. } | Kind::Float(Precision::Single) => self.size() as u32 * 8,
            _ => 64,
        }
    }

    /// C's compatibility, but for the outermost qualifiers.
    pub fn matches(&self, other: &Type) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Void, Kind::Void) => true,
            (Kind::Integer { rank: a, signed: x }, Kind::Integer { rank: b, signed: y }) => a == b && x == y,
            (Kind::Float(a), Kind::Float(b)) => a == b,
            (Kind::Pointer(a), Kind::Pointer(b)) => a.is_compatible(b),
            (Kind::Array(a, x), Kind::Array(b, y)) => {
                a.is_compatible(b) && !matches!((x, y), (Length::Fixed(x), Length::Fixed(y)) if x != y)
            }
            _ if self.is_complex() && other.is_complex() => self.part_type().matches(other.part_type()),
            (Kind::Record(a), Kind::Record(b)) => Rc::ptr_eq(a, b),
            (Kind::Function(a), Kind::Function(b)) => {
                let same_params = || {
                    a.variadic == b.variadic
                        && a.params.len() == b.params.len()
                        && a.params.iter().zip(&b.params).all(|(a, b)| a.matches(b))
                };
                Rc::ptr_eq(a, b) || a.result.matches(&b.result) && (!a.prototyped || !b.prototyped || same_params())
            }
            _ => false,
        }
    }

    pub fn is_compatible(&self, other: &Type) -> bool {
        self.qualifiers == other.qualifiers && self.matches(other)
    }

    /// The more complete of two compatible types.
    pub fn composite(&self, newer: &Type) -> Type {
        match &newer.kind {
            Kind::Array(_, Length::Unknown) => self.clone(),
            Kind::Function(signature) if !signature.prototyped => self.clone(),
            _ => newer.clone(),
        }
    }

    /// Writes the type as C declares `inner` with it. Beyond `depth` levels it abbreviates.
    fn declare(&self, inner: String, depth: u32) -> String {
        let constant = if self.qualifiers.constant { "const " } else { "" };
        let grouped = || if inner.starts_with('*') { format!("({inner})") } else { inner.clone() };
        let base = match (&self.kind, self.stream()) {
            _ if depth == 0 => "...".to_owned(),
            (_, Some((Direction::In, element))) => format!("HLSC_IN({element})"),
            (_, Some((Direction::Out, element))) => format!("HLSC_OUT({element})"),
            (Kind::Pointer(target), _) => return target.declare(format!("*{constant}{inner}"), depth - 1),
            (Kind::Array(element, Length::Fixed(count)), _) => {
                return element.declare(format!("{}[{count}]", grouped()), depth - 1);
            }
            (Kind::Array(element, _), _) => return element.declare(format!("{}[]", grouped()), depth - 1),
            (Kind::Function(signature), _) => {
                let mut params: Vec<_> =
                    signature.params.iter().map(|ty| ty.declare(String::new(), depth / 2)).collect();
                if signature.variadic {
                    params.push("...".to_owned());
                }
                return signature.result.declare(format!("{}({})", grouped(), params.join(", ")), depth - 1);
            }
            (Kind::Void, _) => "void".to_owned(),
            (Kind::Integer { rank, signed }, _) => {
                let sign = match (rank, signed) {
                    (Rank::Char, true) => "signed ",
                    (Rank::Bool, _) | (_, true) => "",
                    _ => "unsigned ",
                };
                let names = ["_Bool", "char", "char", "short", "int", "long", "long long", "__int128"];
                format!("{sign}{}", names[*rank as usize])
            }
            (Kind::Float(precision), _) => ["float", "double", "long double"][*precision as usize].to_owned(),
            (Kind::Record(record), _) if record.is_complex => format!("{} _Complex", self.part_type()),
            (Kind::Record(record), _) => {
                let keyword = if record.is_union { "union" } else { "struct" };
                format!("{keyword} {}", record.name.get().map_or("<anonymous>", |name| name))
            }
        };
        format!("{constant}{base} {inner}").trim_end().to_owned()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.declare(String::new(), 12))
    }
}
