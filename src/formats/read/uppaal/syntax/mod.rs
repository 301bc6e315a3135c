//! The grammar of Uppaal's language and of formulas: from text to a tree with unresolved names.

mod declaration;
mod expression;
mod input;
mod lexer;
mod process;
mod statement;
mod temporal;
mod tree;
mod words;

pub use declaration::{binder, declarations, parameters};
pub use expression::{expression, expressions};
pub use input::{Grammar, Input, Parsed, expect, is, list, name, parse, until};
pub use lexer::{Token, TokenKind, join, tokens};
pub use process::{conditions, exponential_rate, selections, synchronisation};
pub use temporal::{foreign_operator, formula, steps};
pub use tree::*;
