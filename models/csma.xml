<?xml version="1.0" encoding="utf-8"?>
<nta>
  <declaration>// CSMA/CD (carrier sense, multiple access, with collision detection), as measured by Fontana and
// Cleaveland (FORMATS 2014).
//
// Stations share one bus. A signal takes up to SIGMA to reach them all, so a second station may
// begin to send before it hears the first. Both then give up, and try again within 2 * SIGMA.
//
// The benchmark has a timelock, which this model keeps: a collision can be signalled only while
// the first frame is younger than SIGMA, but the bus is allowed to wait past that moment.

const int N = 4;         // stations
const int SIGMA = 26;    // the longest time for a signal to cross the bus
const int LAMBDA = 808;  // the time to send a frame

typedef int[1, N] id_t;

chan begin, end;    // a station starts, or finishes, a frame
chan busy;          // a station senses a frame on the bus
broadcast chan cd;  // every station hears of a collision
</declaration>
  <template>
    <name>Station</name>
    <parameter>const id_t id</parameter>
    <declaration>clock x;  // since this station began to send, or to back off</declaration>
    <location id="id0" x="0" y="0">
      <name x="-50" y="-10">wait</name>
    </location>
    <location id="id1" x="440" y="0">
      <name x="462" y="-18">transmit</name>
      <label kind="invariant" x="462" y="-1">x &lt;= LAMBDA</label>
    </location>
    <location id="id2" x="220" y="260">
      <name x="260" y="252">retry</name>
      <label kind="invariant" x="260" y="269">x &lt; 2 * SIGMA</label>
    </location>
    <init ref="id0"/>
    <transition>
      <source ref="id0"/>
      <target ref="id1"/>
      <label kind="synchronisation" x="195" y="5">begin!</label>
      <label kind="assignment" x="195" y="22">x = 0</label>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id0"/>
      <label kind="guard" x="175" y="-120">x == LAMBDA</label>
      <label kind="synchronisation" x="175" y="-103">end!</label>
      <nail x="380" y="-80"/>
      <nail x="60" y="-80"/>
    </transition>
    <transition>
      <source ref="id0"/>
      <target ref="id2"/>
      <label kind="synchronisation" x="135" y="100">busy?</label>
      <label kind="assignment" x="135" y="117">x = 0</label>
    </transition>
    <transition>
      <source ref="id0"/>
      <target ref="id2"/>
      <label kind="synchronisation" x="-45" y="160">cd?</label>
      <label kind="assignment" x="-45" y="177">x = 0</label>
      <label kind="comments">This station had a frame ready, and backs off.</label>
      <nail x="0" y="260"/>
    </transition>
    <transition>
      <source ref="id0"/>
      <target ref="id0"/>
      <label kind="synchronisation" x="-75" y="-95">cd?</label>
      <label kind="comments">This station had nothing to send.</label>
      <nail x="-80" y="-50"/>
      <nail x="-30" y="-80"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id2"/>
      <label kind="synchronisation" x="450" y="120">cd?</label>
      <label kind="assignment" x="450" y="137">x = 0</label>
      <nail x="440" y="190"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id1"/>
      <label kind="synchronisation" x="265" y="100">begin!</label>
      <label kind="assignment" x="265" y="117">x = 0</label>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id2"/>
      <label kind="synchronisation" x="125" y="345">busy?</label>
      <label kind="assignment" x="125" y="362">x = 0</label>
      <nail x="120" y="335"/>
      <nail x="180" y="335"/>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id2"/>
      <label kind="synchronisation" x="270" y="345">cd?</label>
      <label kind="assignment" x="270" y="362">x = 0</label>
      <nail x="260" y="335"/>
      <nail x="320" y="335"/>
    </transition>
  </template>
  <template>
    <name>Bus</name>
    <declaration>clock y;  // since the first station began to send
clock c;  // since a second one did</declaration>
    <location id="id3" x="0" y="0">
      <name x="-50" y="-10">idle</name>
    </location>
    <location id="id4" x="360" y="0">
      <name x="360" y="20">active</name>
    </location>
    <location id="id5" x="180" y="220">
      <name x="152" y="240">collision</name>
      <label kind="invariant" x="152" y="257">c &lt; SIGMA</label>
    </location>
    <init ref="id3"/>
    <transition>
      <source ref="id3"/>
      <target ref="id4"/>
      <label kind="synchronisation" x="155" y="5">begin?</label>
      <label kind="assignment" x="155" y="22">y = 0</label>
    </transition>
    <transition>
      <source ref="id4"/>
      <target ref="id3"/>
      <label kind="synchronisation" x="165" y="-92">end?</label>
      <nail x="310" y="-70"/>
      <nail x="50" y="-70"/>
    </transition>
    <transition>
      <source ref="id4"/>
      <target ref="id4"/>
      <label kind="guard" x="470" y="-18">y &gt;= SIGMA</label>
      <label kind="synchronisation" x="470" y="-1">busy!</label>
      <nail x="460" y="-30"/>
      <nail x="460" y="30"/>
    </transition>
    <transition>
      <source ref="id4"/>
      <target ref="id5"/>
      <label kind="guard" x="290" y="105">y &lt; SIGMA</label>
      <label kind="synchronisation" x="290" y="122">begin?</label>
      <label kind="assignment" x="290" y="139">c = 0</label>
    </transition>
    <transition>
      <source ref="id5"/>
      <target ref="id3"/>
      <label kind="guard" x="5" y="105">y &lt; SIGMA</label>
      <label kind="synchronisation" x="5" y="122">cd!</label>
    </transition>
  </template>
  <system>system Station, Bus;</system>
  <queries>
    <query>
      <formula>A[] forall (i : id_t) (Bus.collision &amp;&amp; Station(i).transmit imply Station(i).x &lt; 2 * SIGMA)</formula>
      <comment>No station sends into a collision for as long as 2 * SIGMA.</comment>
    </query>
  </queries>
</nta>
