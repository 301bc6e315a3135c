//! The flags for statistical queries, by the names that `verifyta` has for them.

use crate::api::{Options, Parameter};

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Statistical queries (over any <option> of the model's file)")]
pub struct StatisticsArgs {
    /// The chance that an interval misses, and of a false positive [default: 0.05]
    #[arg(short = 'a', long, value_name = "P", value_parser = within(Parameter::Alpha))]
    alpha: Option<f64>,
    /// The chance of a false negative [default: 0.05]
    #[arg(short = 'B', long, value_name = "P", value_parser = within(Parameter::Beta))]
    beta: Option<f64>,
    /// Half the width of a probability's interval [default: 0.05]
    #[arg(short = 'E', long, value_name = "P", value_parser = within(Parameter::Epsilon))]
    epsilon: Option<f64>,
    /// How far below its threshold a test may err [default: 0.01]
    #[arg(long, alias = "lower-delta", value_name = "P", value_parser = within(Parameter::LowerDelta))]
    ldelta: Option<f64>,
    /// How far above its threshold a test may err [default: 0.01]
    #[arg(long, alias = "upper-delta", value_name = "P", value_parser = within(Parameter::UpperDelta))]
    udelta: Option<f64>,
    /// The odds ratio below which a comparison fails [default: 0.9]
    #[arg(long, value_name = "R", value_parser = within(Parameter::LowerRatio))]
    u0: Option<f64>,
    /// The odds ratio above which a comparison holds [default: 1.1]
    #[arg(long, value_name = "R", value_parser = within(Parameter::UpperRatio))]
    u1: Option<f64>,
    /// The longest step of time for differential equations [default: no bound]
    #[arg(short = 'D', long, value_name = "TIME", value_parser = within(Parameter::Discretization))]
    discretization: Option<f64>,
}

fn within(parameter: Parameter) -> impl Fn(&str) -> Result<f64, String> + Clone {
    let [least, most] = parameter.range();
    move |text| {
        let value = text
            .parse()
            .ok()
            .filter(|&value| least < value && value < most);
        value.ok_or_else(|| format!("expected a number above {least} and below {most}"))
    }
}

impl StatisticsArgs {
    pub fn apply(&self, options: Options) -> Options {
        let given = [
            (Parameter::Alpha, self.alpha),
            (Parameter::Beta, self.beta),
            (Parameter::Epsilon, self.epsilon),
            (Parameter::LowerDelta, self.ldelta),
            (Parameter::UpperDelta, self.udelta),
            (Parameter::LowerRatio, self.u0),
            (Parameter::UpperRatio, self.u1),
            (Parameter::Discretization, self.discretization),
        ];
        let given = given.into_iter();
        given.fold(options, |options, (parameter, value)| match value {
            Some(value) => options.statistical(parameter, value),
            None => options,
        })
    }
}
