<?xml version="1.0" encoding="utf-8"?>
<nta>
  <declaration>// One train at a level crossing: Example 1 of Fontana and Cleaveland (FORMATS 2014), with the
// timing of their railroad benchmark, grc.xml.
//
// The train stays far away for as long as it likes. It enters the crossing exactly 4 time units
// after it comes near, and leaves between 1 and 15 units after that.

// A broadcast needs no receiver, so these only give names to the train's actions.
broadcast chan approach, enter, leave;
</declaration>
  <template>
    <name>Train</name>
    <declaration>clock x;  // since the train came near, or entered</declaration>
    <location id="id0" x="0" y="0">
      <name x="-20" y="-38">far</name>
    </location>
    <location id="id1" x="300" y="0">
      <name x="280" y="-38">near</name>
      <label kind="invariant" x="280" y="-55">x &lt;= 4</label>
    </location>
    <location id="id2" x="150" y="200">
      <name x="130" y="220">inside</name>
      <label kind="invariant" x="130" y="237">x &lt;= 15</label>
    </location>
    <init ref="id0"/>
    <transition>
      <source ref="id0"/>
      <target ref="id1"/>
      <label kind="synchronisation" x="115" y="-40">approach!</label>
      <label kind="assignment" x="115" y="-23">x = 0</label>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id2"/>
      <label kind="guard" x="245" y="90">x == 4</label>
      <label kind="synchronisation" x="245" y="107">enter!</label>
      <label kind="assignment" x="245" y="124">x = 0</label>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id0"/>
      <label kind="guard" x="10" y="90">x &gt;= 1</label>
      <label kind="synchronisation" x="10" y="107">leave!</label>
    </transition>
  </template>
  <system>system Train;</system>
  <queries>
    <query>
      <formula>E&lt;&gt; Train.inside</formula>
      <comment>The train can reach the crossing.</comment>
    </query>
    <query>
      <formula>Train.near --&gt; Train.far</formula>
      <comment>A train that comes near goes away again.</comment>
    </query>
  </queries>
</nta>
