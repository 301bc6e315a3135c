//! Small models that several tests of the command line use.

/// It goes out 3 to `LIMIT` units after it is lit, and may stay off for ever.
pub const LAMP: &str = "const int LIMIT = 5;
clock x;
process Lamp() {
    state off, on { x <= LIMIT };
    init off;
    trans off -> on { assign x = 0; }, on -> off { guard x >= 3; };
}
system Lamp;
";

/// Its third step overflows `n`.
pub const OVERFLOW: &str = "int[0, 2] n;
process P() { state a; init a; trans a -> a { assign n = n + 1; }; }
system P;
";

/// It has over 10^12 discrete states, all of which [`ENDLESS_QUERY`] must visit.
pub const VAST: &str = "int a, b, c;
process P() {
    state s;
    init s;
    trans s -> s { assign a = (a + 2) % 30000; },
          s -> s { assign b = (b + 2) % 30000; },
          s -> s { assign c = (c + 2) % 30000; };
}
system P;
";

pub const ENDLESS_QUERY: &str = "A[] a + b + c != 1";

/// [`LAMP`] as XML, with the content of each `<query>` element.
pub fn lamp_xml(queries: &[&str]) -> String {
    let queries: String = queries
        .iter()
        .map(|query| format!("<query>{query}</query>\n"))
        .collect();
    format!(
        r#"<nta><declaration>clock x;</declaration>
<template><name>Lamp</name>
<location id="a"><name>off</name></location>
<location id="b"><name>on</name><label kind="invariant">x &lt;= 5</label></location>
<init ref="a"/>
<transition><source ref="a"/><target ref="b"/><label kind="assignment">x = 0</label></transition>
<transition><source ref="b"/><target ref="a"/><label kind="guard">x >= 3</label></transition>
</template>
<system>system Lamp;</system>
<queries>
{queries}</queries></nta>
"#
    )
}

/// A lamp whose every delay is bounded, so that it has stochastic runs too.
pub const BLINKER: &str = "clock x;
process Lamp() { state off { x <= 2 }, on { x <= 5 }; init off;
    trans off -> on { assign x = 0; }, on -> off { guard x >= 3; assign x = 0; }; }
system Lamp;";
