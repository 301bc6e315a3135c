//! The global declarations and the `system` line: from templates to processes.

use std::collections::HashMap;

use super::context::{Context, Definition, Instantiable};
use super::effects::Root;
use super::initialiser::Start;
use super::scope::{Entity, Family, Formal, Names, choice, choice_count};
use super::types::{CHANNELS, Type};
use super::value::Value;
use super::{Compiled, Compiler};
use crate::formats::read::uppaal::ModelSyntax;
use crate::formats::read::uppaal::syntax::{Declaration, Name, Node, Parameter, Template};
use crate::formats::read::{Override, Span, did_you_mean, limits};
use crate::model::{Expr, Process, ProcessId, Range, Slot, SlotId, SlotKind};

/// What is passed to a template, whether it is the same in every state, and whether it is random.
struct Passed {
    value: Value,
    is_closed: bool,
    draws: bool,
    span: Span,
}

impl Compiler<'_> {
    /// Compiles a model. What is wrong with it is left in `problems`.
    pub(super) fn system(&mut self, model: &ModelSyntax, text: &str) {
        let mut context = Context {
            line_ends: text.match_indices('\n').map(|(at, _)| at).collect(),
            old_syntax: model.old_syntax,
            ..Context::default()
        };
        let (mut system, mut priorities) = (None, None);
        let _ = self.each(&model.declarations, |c, declaration| {
            let span = declaration.span();
            match declaration {
                Declaration::Template(_) | Declaration::Instance(_) => {
                    c.instantiable(declaration, &mut context)
                }
                Declaration::System(levels) => match system.replace(levels) {
                    Some(_) => c.fail(&span, "a model has one `system` line"),
                    None => Ok(()),
                },
                Declaration::ChannelPriority(levels, _) => match priorities
                    .replace(c.priorities(levels)?)
                {
                    Some(_) => c.fail(&span, "a model has one declaration of channel priorities"),
                    None => Ok(()),
                },
                Declaration::BeforeUpdate(nodes) => c
                    .updates(nodes)
                    .map(|code| context.before_update.extend(code)),
                Declaration::AfterUpdate(nodes) => {
                    context.after_update_span = span;
                    c.updates(nodes)
                        .map(|code| context.after_update.extend(code))
                }
                Declaration::Query(_) => Ok(()),
                _ => c.declare(declaration),
            }
        });
        let _ = self.check_overrides();
        let Some(levels) = system else {
            let end = text.trim_end().len();
            let _ = self.fail::<()>(&(end..end), "the model has no `system` line");
            return;
        };
        let names = (0..)
            .zip(levels)
            .flat_map(|(level, names)| names.iter().map(move |n| (level, n)));
        let _ = self.each(names, |c, (priority, name)| {
            c.family(name, priority, &context)
        });
        if self.network.processes.is_empty() && self.problems.is_empty() {
            let span = levels.iter().flatten().next().map(|name| name.span.clone());
            let _ = self.fail::<()>(&span.unwrap_or_default(), "the system has no process");
        }
        let _ = self.after_broadcasts(&context);
        if let Some((default, channels)) = priorities {
            let network = self.network.to_mut();
            network.default_priority = default;
            for (index, action) in network.actions.iter_mut().enumerate() {
                action.priority = channels.get(&index).copied().unwrap_or(default);
            }
        }
    }

    fn check_overrides(&mut self) -> Compiled<()> {
        let Some(Override { name, .. }) =
            self.overrides.first().filter(|_| self.problems.is_empty())
        else {
            return Ok(());
        };
        let globals = &self.scope.globals;
        let constants = globals
            .iter()
            .filter(|(_, entity)| matches!(entity, Entity::Constant(..)));
        let help = match globals.contains_key(name) {
            true => Some("only a global `const int` or `const bool` can be set".into()),
            false => did_you_mean(name, constants.map(|(name, _)| name.as_str())),
        };
        let message = format!("the model has no constant `{name}` to set");
        self.fail_with_help(&(0..0), message, help)
    }

    /// The default priority, and that of each channel that the levels list.
    fn priorities(&mut self, levels: &[Vec<Option<Node>>]) -> Compiled<(i32, HashMap<usize, i32>)> {
        // Without `default`, the channels that are not listed are on the lowest level.
        let (mut default, mut channels) = (0, HashMap::new());
        for (level, items) in (0..).zip(levels) {
            for item in items {
                match item {
                    Some(node) => channels.extend(self.channels(node)?.map(|index| (index, level))),
                    None => default = level,
                }
            }
        }
        Ok((default, channels))
    }

    /// The indices of a channel, or of all the channels in an array.
    pub(super) fn channels(&mut self, node: &Node) -> Compiled<std::ops::Range<usize>> {
        let place = match self.value(node)? {
            Value::Lvalue(place) if place.ty.size().spaces[CHANNELS] > 0 => place,
            other => return self.mismatch("a channel", &other, &node.span),
        };
        let count = place.ty.size().spaces[CHANNELS] as usize;
        self.spend(count, &node.span)?;
        match place.address(CHANNELS) {
            Expr::Const(first) => Ok(first as usize..first as usize + count),
            _ if self.dead => Ok(0..0),
            _ => self.fail(
                &node.span,
                "this channel's index must be a constant within its array",
            ),
        }
    }

    fn instantiable<'s>(
        &mut self,
        declaration: &'s Declaration,
        context: &mut Context<'s>,
    ) -> Compiled<()> {
        let (name, parameters, definition) = match declaration {
            Declaration::Template(t) => (&t.name, &t.parameters, Definition::Template(t)),
            Declaration::Instance(instance) => {
                let definition = match self.find_maker(&instance.template, context) {
                    Ok(target) => Definition::Instance(instance, target),
                    Err(_) => Definition::Broken,
                };
                (&instance.name, &instance.parameters, definition)
            }
            _ => return Ok(()),
        };
        let earlier = context
            .names
            .insert(&name.text, context.instantiables.len());
        context.instantiables.push(Instantiable {
            definition,
            parameters,
            visible: self.scope.globals.len(),
        });
        match (earlier, definition) {
            // An instance may take the name of its own template.
            (Some(earlier), Definition::Instance(_, target)) if earlier == target => Ok(()),
            (Some(_), _) => self.fail(&name.span, format!("`{}` is declared twice", name.text)),
            (None, _) => Ok(()),
        }
    }

    fn find_maker(&mut self, name: &Name, context: &Context) -> Compiled<usize> {
        if let Some(index) = context.names.get(name.text.as_str()) {
            return Ok(*index);
        }
        let help = did_you_mean(&name.text, context.names.keys().copied());
        self.fail_with_help(
            &name.span,
            format!("unknown template `{}`", name.text),
            help,
        )
    }

    /// One process for each choice of the parameters that are still free.
    fn family(&mut self, name: &Name, priority: i32, context: &Context) -> Compiled<()> {
        let span = &name.span;
        let instantiable = context.instantiables[self.find_maker(name, context)?];
        self.visible = instantiable.visible;
        let parameters = self.each(instantiable.parameters, |c, parameter| {
            match c.formal(parameter)? {
                Formal {
                    ty: Type::Number(number),
                    by_reference: false,
                    ..
                } if number.bounded => Ok(number),
                Formal { name: free, .. } => {
                    let template = &name.text;
                    let help = format!(
                        "give it a range such as `int[0,3]`, or list `P = {template}(...);`"
                    );
                    let message =
                        format!("the parameter `{free}` of `{template}` needs an argument");
                    c.fail_with_help(span, message, help)
                }
            }
        })?;
        let (first, count) = (self.network.processes.len(), choice_count(&parameters));
        self.limit(limits::PROCESSES, count.saturating_add(first), span)?;
        let family = Family {
            first: ProcessId::new(first),
            parameters: parameters.clone(),
        };
        if self
            .scope
            .to_mut()
            .families
            .insert(name.text.clone(), family)
            .is_some()
        {
            return self.fail(span, format!("`{}` is listed twice", name.text));
        }
        (0..count).try_for_each(|number| {
            let values = choice(&parameters, number);
            let mut arguments = Vec::new();
            for (&value, parameter) in values.iter().zip(&parameters) {
                arguments.push(Passed {
                    value: Value::Number(Expr::Const(value), parameter.sort),
                    is_closed: true,
                    draws: false,
                    span: span.clone(),
                });
            }
            let values: Vec<_> = values.iter().map(i32::to_string).collect();
            let name = match values.is_empty() {
                true => name.text.clone(),
                false => format!("{}({})", name.text, values.join(",")),
            };
            let (template, arguments) =
                self.arguments_for_template(instantiable, arguments, context)?;
            let place = || format!("template {}", template.name.text);
            self.within(place, |c| {
                c.process(name, priority, template, arguments, context)
            })
        })
    }

    /// Follows partial instantiations to the template that they end in.
    fn arguments_for_template<'s>(
        &mut self,
        mut instantiable: Instantiable<'s>,
        mut arguments: Vec<Passed>,
        context: &Context<'s>,
    ) -> Compiled<(&'s Template, Vec<Passed>)> {
        loop {
            self.visible = instantiable.visible;
            let (instance, target) = match instantiable.definition {
                Definition::Template(template) => return Ok((template, arguments)),
                Definition::Instance(instance, target) => (instance, context.instantiables[target]),
                Definition::Broken => return Err(super::Failed),
            };
            let (name, given) = (&instance.template, &instance.arguments);
            self.spend(1, &name.span)?;
            self.arity(
                format_args!("`{}`", name.text),
                target.parameters.len(),
                given.len(),
                &name.span,
            )?;
            arguments = self.scoped(|c| {
                c.bind(instantiable.parameters, arguments, context)?;
                c.each(given, |c, node| {
                    let compile =
                        |c: &mut Self| c.pure("an argument", &node.span, |c| c.reference(node));
                    let (passed, mut uses) = c.apart(|c| c.observe(|c| c.closed(compile)));
                    let ((value, is_closed), effects) = passed?;
                    // Naming a variable for a reference does not read it.
                    if let Value::Lvalue(place) = &value {
                        uses.retain(|&key| place.roots.iter().all(|root| root.key() != Some(key)));
                    }
                    c.effects.uses.extend(uses);
                    let span = node.span.clone();
                    Ok(Passed {
                        value,
                        is_closed,
                        draws: effects.draws,
                        span,
                    })
                })
            })?;
            instantiable = target;
        }
    }

    /// Adds a process that has no locations yet.
    pub(super) fn add_process(
        &mut self,
        name: String,
        priority: i32,
        template: &Template,
    ) -> ProcessId {
        let network = self.network.to_mut();
        let id = ProcessId::new(network.processes.len());
        let slot = SlotId::new(network.slots.len());
        network.slots.push(Slot {
            name: name.clone(),
            range: Range::new(0, template.locations.len().saturating_sub(1) as i32),
            initial: 0,
            kind: SlotKind::Location(id),
        });
        network.processes.push(Process {
            name,
            template: template.name.text.clone(),
            slot,
            locations: Vec::new(),
            initial: Vec::new(),
            priority,
        });

        id
    }

    fn process(
        &mut self,
        name: String,
        priority: i32,
        template: &Template,
        arguments: Vec<Passed>,
        context: &Context,
    ) -> Compiled<()> {
        let id = self.add_process(name, priority, template);
        self.process = Some(id);
        self.locals.push(Names::new());
        let bound = self.bind(&template.parameters, arguments, context);
        let declared = self.each(&template.declarations, Self::declare);
        let built = self.automaton(id, template, context);
        self.process = None;
        let members = self.locals.pop().unwrap_or_default();
        self.scope.to_mut().members.push(members);
        bound.and(declared).and(built)
    }

    fn bind(
        &mut self,
        parameters: &[Parameter],
        arguments: Vec<Passed>,
        context: &Context,
    ) -> Compiled<()> {
        let bound = self.each(
            parameters.iter().zip(arguments),
            |c, (parameter, argument)| {
                let name = &parameter.declarator.name;
                let entity = c
                    .formal(parameter)
                    .and_then(|formal| c.parameter(name, formal, argument, context));
                c.define(name, entity)
            },
        );
        bound.map(drop)
    }

    fn parameter(
        &mut self,
        name: &Name,
        formal: Formal,
        argument: Passed,
        context: &Context,
    ) -> Compiled<Entity> {
        let Passed {
            value,
            is_closed,
            draws,
            span,
        } = argument;
        let is_variable = matches!(&value, Value::Lvalue(place) if place.roots.iter().any(|root| *root != Root::Constant));
        let refers = match formal.constant {
            true => formal.by_reference && is_variable,
            false => formal.by_reference || (context.old_syntax && is_variable),
        };
        if refers {
            let mut place = self.typed_lvalue(value, &formal.ty, &span)?;
            if place.at.iter().any(|address| address.constant().is_none()) {
                return self.fail(
                    &span,
                    "the indices of this argument must be constants within their arrays",
                );
            }
            place.writable &= !formal.constant;
            // The variable's own range binds in any case, and the parameter's may be narrower.
            place.ty = formal.ty;
            return Ok(Entity::Lvalue(place));
        }
        if draws {
            let cells = self.whole(0, |c| c.cells_of(value, &formal.ty, &span))?;
            let start = Start {
                cells,
                clocks: Vec::new(),
            };
            if !self.is_concrete() {
                self.beyond_symbolic(&span, "random arguments")?;
            }
            return self.drawn_variable(name, (formal.ty, formal.constant), start, &span);
        } else if !is_closed {
            let help = format!(
                "to share a variable, declare the parameter as `&{}`",
                name.text
            );
            return self.fail_with_help(
                &span,
                "an argument passed by value must be constant",
                help,
            );
        }
        let cells = match formal.ty {
            Type::Real { key, .. } => {
                self.flowing_to(key, |c| c.cells_of(value, &formal.ty, &span))
            }
            _ => self.cells_of(value, &formal.ty, &span),
        }?;
        let values = self.each(&cells, |c, cell| c.evaluate(cell, &span))?;
        let name = Name {
            text: name.text.clone(),
            span,
        };
        match formal.constant || self.process.is_none() {
            true => self.constants(&name, formal.ty, &values),
            false => self.variable(&name, formal.ty, Some(values)),
        }
    }
}
