<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta [<!ENTITY two "2">]>
<nta>
<declaration>// Two lamps.
const int N = &two;; typedef int[0,N-1] id_t; chan go[N]; int n;
void step() { <![CDATA[ if (n < 2) n++; ]]> }</declaration>
<template><name x="1" y="2">P</name><parameter>const id_t me</parameter>
<declaration>clock x;</declaration>
<location id="a" x="0" y="0"><name>off</name><label kind="invariant">x &lt;= 5</label></location>
<location id="b"><committed/></location>
<location id="c"><name> on </name><label kind="comments">lit</label><urgent/></location>
<init ref="a"/>
<transition><source ref="a"/><target ref="b"/><label kind="select">i : id_t</label>
<label kind="guard">(x &gt; 1) &amp;&amp; (i != me || n == 0)</label><label kind="synchronisation">go[i]!</label>
<label kind="assignment">x = 0, <!-- then --> step()</label><nail x="1" y="1"/></transition>
<transition><source ref="a"/><target ref="c"/><label kind="synchronisation">go[me]?</label></transition>
<transition><source ref="b"/><target ref="c"/></transition>
<transition><source ref="c"/><target ref="a"/><label kind="assignment">x = 0</label></transition>
</template>
<system>system P;</system>
<queries><option key="--diagnostic" value="0"/>
<query><formula>E&lt;&gt; P(0).on</formula><comment/><result outcome="success" type="quality"/></query>
<query><formula>sup: n</formula></query>
</queries>
</nta>
