//! Channels that carry values: `chan(int) c;`, `c(5)!`, `c(v)?` and `c(meta m)?`.
//!
//! This is ProtoSugar's extension of Uppaal's language. Each value passes through a hidden
//! variable, which the sender sets before its own updates and a receiver reads before its own.

use std::ops::Range;

use super::assignment::store_each;
use super::scope::Entity;
use super::types::{CELLS, Type};
use super::value::{Lvalue, Value};
use super::{Compiled, Compiler};
use crate::formats::read::uppaal::syntax::{Name, Part, SyncSyntax};
use crate::model::{Action, Expr, Gives};

/// The hidden variables of a channel or an array of channels, each with its initial cell values.
#[derive(Clone)]
pub struct MessageBuffers {
    channels: Range<usize>,
    buffers: Vec<(Lvalue, Vec<i32>)>,
}

impl Compiler<'_> {
    /// Declares the hidden variables for new channels, if their type carries values.
    pub(super) fn add_buffers(
        &mut self,
        name: &Name,
        ty: &Type,
        channels: Range<usize>,
    ) -> Compiled<()> {
        let carried = match ty {
            Type::Array(array) => return self.add_buffers(name, &array.element, channels),
            Type::Channel { carried, .. } if !carried.is_empty() => carried,
            _ => return Ok(()),
        };
        let mut buffers = Vec::new();
        for (index, ty) in carried.iter().enumerate() {
            let hidden = Name {
                text: format!("{}#{}", name.text, index + 1),
                span: name.span.clone(),
            };
            let initial = ty.start();
            if let Entity::Lvalue(lvalue) =
                self.variable(&hidden, ty.clone(), Some(initial.clone()))?
            {
                buffers.push((lvalue, initial));
            }
        }
        self.message_buffers
            .push(MessageBuffers { channels, buffers });
        Ok(())
    }

    /// Returns the code to run before an edge's own updates and the code to run after them, and
    /// defines the names that `meta` introduces. `channel` is any channel that the edge may use.
    pub(super) fn message(
        &mut self,
        sync: &SyncSyntax,
        channel: usize,
        kind: &Action,
    ) -> Compiled<[Vec<Expr>; 2]> {
        let own = self
            .message_buffers
            .iter()
            .find(|c| c.channels.contains(&channel));
        let buffers = own.map_or(Vec::new(), |own| own.buffers.clone());
        let span = &sync.channel.span;
        self.arity("this channel", buffers.len(), sync.message.len(), span)?;
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for ((mut buffer, initial), part) in buffers.into_iter().zip(&sync.message) {
            // The receiver resets the buffer, so that states do not differ only in an old message.
            // A broadcast is not reset, because its last receiver is not known.
            if !sync.sends && !kind.broadcast {
                self.note_write(&buffer, span)?;
                let values = initial.into_iter().map(Expr::Const);
                after.extend(store_each(&buffer.at[CELLS], values));
            }
            let (target, value, span) = match (part, sync.sends) {
                (Part::Value(node), true) => (buffer, self.value(node)?, &node.span),
                (Part::Value(node), false) => {
                    let target = self.reference(node)?;
                    let target = self.typed_lvalue(target, &buffer.ty, &node.span)?;
                    (target, Value::Lvalue(buffer), &node.span)
                }
                (Part::Meta(name), true) => {
                    return self.fail(&name.span, "only a receiver can name a value");
                }
                (Part::Meta(name), false) => {
                    buffer.writable = false;
                    self.define(name, Ok(Entity::Lvalue(buffer)))?;
                    continue;
                }
            };
            let assigned = self.assign(target, None, value, Gives::NewValue, [span, span])?;
            before.push(self.effect(assigned, span)?);
        }
        Ok([before, after])
    }
}
