<?xml version="1.0" encoding="utf-8"?>
<nta>
  <declaration>// The generalized railroad crossing, as measured by Fontana and Cleaveland (FORMATS 2014).
//
// Trains on separate tracks tell a controller when they approach a crossing and when they have
// left it. The controller lowers the gate for the first train and raises it after the last.
//
// The benchmark has a timelock, which this model keeps: if a train approaches before the gate was
// told to rise, the controller must lower a gate that is already down.

const int N = 4;           // trains
const int APPROACH = 4;    // from a train's signal until it enters the crossing
const int MIN_CROSS = 1;   // the least time in the crossing
const int MAX_CROSS = 15;  // the most
const int REACT = 1;       // the most that the controller takes to give an order
const int SWING = 2;       // the time for the gate to go down, or up

typedef int[1, N] id_t;

chan approach, leave;  // from a train to the controller
chan lower, raise;     // from the controller to the gate
</declaration>
  <template>
    <name>Train</name>
    <parameter>const id_t id</parameter>
    <declaration>clock x;  // since the train came near, or entered</declaration>
    <location id="id0" x="0" y="0">
      <name x="-20" y="-38">far</name>
    </location>
    <location id="id1" x="300" y="0">
      <name x="280" y="-38">near</name>
      <label kind="invariant" x="280" y="-55">x &lt;= APPROACH</label>
    </location>
    <location id="id2" x="150" y="200">
      <name x="130" y="220">inside</name>
      <label kind="invariant" x="130" y="237">x &lt;= MAX_CROSS</label>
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
      <label kind="guard" x="245" y="90">x == APPROACH</label>
      <label kind="assignment" x="245" y="107">x = 0</label>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id0"/>
      <label kind="guard" x="-45" y="90">x &gt;= MIN_CROSS</label>
      <label kind="synchronisation" x="-45" y="107">leave!</label>
    </transition>
  </template>
  <template>
    <name>Gate</name>
    <declaration>clock x;  // since the gate began to move</declaration>
    <location id="id3" x="0" y="0">
      <name x="-20" y="-38">up</name>
    </location>
    <location id="id4" x="320" y="0">
      <name x="300" y="-38">lowering</name>
      <label kind="invariant" x="300" y="-55">x &lt;= SWING</label>
    </location>
    <location id="id5" x="320" y="240">
      <name x="304" y="260">down</name>
    </location>
    <location id="id6" x="0" y="240">
      <name x="-24" y="260">raising</name>
      <label kind="invariant" x="-24" y="277">x &lt;= SWING</label>
    </location>
    <init ref="id3"/>
    <transition>
      <source ref="id3"/>
      <target ref="id4"/>
      <label kind="synchronisation" x="135" y="-40">lower?</label>
      <label kind="assignment" x="135" y="-23">x = 0</label>
    </transition>
    <transition>
      <source ref="id4"/>
      <target ref="id5"/>
      <label kind="guard" x="330" y="110">x == SWING</label>
    </transition>
    <transition>
      <source ref="id5"/>
      <target ref="id6"/>
      <label kind="synchronisation" x="140" y="246">raise?</label>
      <label kind="assignment" x="140" y="263">x = 0</label>
    </transition>
    <transition>
      <source ref="id6"/>
      <target ref="id3"/>
      <label kind="guard" x="-90" y="110">x == SWING</label>
    </transition>
    <transition>
      <source ref="id4"/>
      <target ref="id6"/>
      <label kind="synchronisation" x="200" y="150">raise?</label>
      <label kind="assignment" x="200" y="167">x = 0</label>
      <nail x="190" y="150"/>
    </transition>
    <transition>
      <source ref="id6"/>
      <target ref="id4"/>
      <label kind="synchronisation" x="80" y="55">lower?</label>
      <label kind="assignment" x="80" y="72">x = 0</label>
      <nail x="130" y="90"/>
    </transition>
  </template>
  <template>
    <name>Controller</name>
    <declaration>clock x;               // since an order fell due
int[0, N] trains = 0;  // near or inside</declaration>
    <location id="id7" x="0" y="0">
      <name x="-20" y="-38">open</name>
    </location>
    <location id="id8" x="400" y="0">
      <name x="305" y="-38">closing</name>
      <label kind="invariant" x="305" y="-55">x &lt;= REACT</label>
    </location>
    <location id="id9" x="400" y="280">
      <name x="330" y="292">closed</name>
    </location>
    <location id="id10" x="0" y="280">
      <name x="-28" y="300">opening</name>
      <label kind="invariant" x="-28" y="317">x &lt;= REACT</label>
    </location>
    <init ref="id7"/>
    <transition>
      <source ref="id7"/>
      <target ref="id8"/>
      <label kind="synchronisation" x="140" y="-57">approach?</label>
      <label kind="assignment" x="140" y="-40">x = 0,
trains = 1</label>
    </transition>
    <transition>
      <source ref="id8"/>
      <target ref="id9"/>
      <label kind="synchronisation" x="408" y="130">lower!</label>
    </transition>
    <transition>
      <source ref="id8"/>
      <target ref="id8"/>
      <label kind="synchronisation" x="395" y="-130">approach?</label>
      <label kind="assignment" x="395" y="-113">trains++</label>
      <nail x="400" y="-90"/>
      <nail x="455" y="-90"/>
    </transition>
    <transition>
      <source ref="id8"/>
      <target ref="id8"/>
      <label kind="guard" x="510" y="-25">trains &gt; 1</label>
      <label kind="synchronisation" x="510" y="-8">leave?</label>
      <label kind="assignment" x="510" y="9">trains--</label>
      <nail x="500" y="-28"/>
      <nail x="500" y="28"/>
    </transition>
    <transition>
      <source ref="id9"/>
      <target ref="id9"/>
      <label kind="synchronisation" x="395" y="376">approach?</label>
      <label kind="assignment" x="395" y="393">trains++</label>
      <nail x="400" y="370"/>
      <nail x="455" y="370"/>
    </transition>
    <transition>
      <source ref="id9"/>
      <target ref="id9"/>
      <label kind="guard" x="510" y="255">trains &gt; 1</label>
      <label kind="synchronisation" x="510" y="272">leave?</label>
      <label kind="assignment" x="510" y="289">trains--</label>
      <nail x="500" y="252"/>
      <nail x="500" y="308"/>
    </transition>
    <transition>
      <source ref="id9"/>
      <target ref="id10"/>
      <label kind="guard" x="150" y="286">trains == 1</label>
      <label kind="synchronisation" x="150" y="303">leave?</label>
      <label kind="assignment" x="150" y="320">x = 0,
trains = 0</label>
    </transition>
    <transition>
      <source ref="id8"/>
      <target ref="id10"/>
      <label kind="guard" x="270" y="150">trains == 1</label>
      <label kind="synchronisation" x="270" y="167">leave?</label>
      <label kind="assignment" x="270" y="184">x = 0,
trains = 0</label>
      <nail x="240" y="180"/>
    </transition>
    <transition>
      <source ref="id10"/>
      <target ref="id8"/>
      <label kind="synchronisation" x="70" y="50">approach?</label>
      <label kind="assignment" x="70" y="67">x = 0,
trains = 1</label>
      <nail x="160" y="100"/>
    </transition>
    <transition>
      <source ref="id10"/>
      <target ref="id7"/>
      <label kind="synchronisation" x="-50" y="130">raise!</label>
    </transition>
  </template>
  <system>system Train, Gate, Controller;</system>
  <queries>
    <query>
      <formula>A[] forall (i : id_t) (Train(i).inside imply Gate.down)</formula>
      <comment>The gate is down while a train is in the crossing.</comment>
    </query>
  </queries>
</nta>
