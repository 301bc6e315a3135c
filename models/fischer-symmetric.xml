<?xml version="1.0" encoding="utf-8"?>
<nta>
  <declaration>// The protocol of fischer.xml with process numbers from a scalar set.
//
// A scalar can only be copied and compared for equality, so states that differ by a renaming of
// the processes behave alike, and one of them can stand for all.

const int N = 4;       // processes
const int WRITE = 10;  // a write takes less than this
const int WAIT = 19;   // a process waits longer than this before it reads back

typedef scalar[N] id_t;

// The lock. A scalar set has no spare value for "free", so that is a flag of its own.
bool taken = false;
id_t id;  // who wrote it last
</declaration>
  <template>
    <name>P</name>
    <parameter>const id_t pid</parameter>
    <declaration>clock x;  // since this process last read or wrote the lock</declaration>
    <location id="id0" x="0" y="0">
      <name x="-20" y="-38">idle</name>
    </location>
    <location id="id1" x="300" y="0">
      <name x="280" y="-38">req</name>
      <label kind="invariant" x="280" y="-55">x &lt; WRITE</label>
    </location>
    <location id="id2" x="300" y="220">
      <name x="286" y="240">wait</name>
    </location>
    <location id="id3" x="0" y="220">
      <name x="-8" y="240">cs</name>
    </location>
    <init ref="id0"/>
    <transition>
      <source ref="id0"/>
      <target ref="id1"/>
      <label kind="guard" x="110" y="-40">!taken</label>
      <label kind="assignment" x="110" y="-23">x = 0</label>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id2"/>
      <label kind="assignment" x="310" y="85">x = 0,
id = pid,
taken = true</label>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id3"/>
      <label kind="guard" x="50" y="228">x &gt; WAIT &amp;&amp; taken &amp;&amp; id == pid</label>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id0"/>
      <label kind="guard" x="130" y="70">!taken || id != pid</label>
      <label kind="comments">Another process wrote last, so start again.</label>
    </transition>
    <transition>
      <source ref="id3"/>
      <target ref="id0"/>
      <label kind="assignment" x="-95" y="100">taken = false</label>
    </transition>
  </template>
  <system>system P;</system>
  <queries>
    <query>
      <formula>A[] forall (i : id_t) forall (j : id_t) (P(i).cs &amp;&amp; P(j).cs imply i == j)</formula>
      <comment>Mutual exclusion.</comment>
    </query>
  </queries>
</nta>
