<?xml version="1.0" encoding="utf-8"?>
<nta>
  <declaration>// Fischer's algorithm with progress through fairness: FSpec1 of Lamport, "Real Time is Really
// Simple" (MSR-TR-2005-30), Section 2.4, in dense time. Thread t runs
//
//     ncs: noncritical section;
//     a:   wait until x == NotAThread;
//     b:   x = t;
//     c:   if (x != t) goto a;
//     cs:  critical section;
//     d:   x = NotAThread; goto ncs;
//
// Only b has a deadline. The fairness of a, c and d is in properties/lamport-fischer1.mes.

const int N = 3;        // threads
const int Delta = 2;    // statement b takes less than this
const int Epsilon = 2;  // statement c waits at least this long

typedef int[1, N] thread_t;

const int NotAThread = 0;
int[0, N] x = NotAThread;
</declaration>
  <template>
    <name>Thread</name>
    <parameter>const thread_t t</parameter>
    <declaration>clock timer;  // since control reached b, or c</declaration>
    <location id="id0" x="0" y="0">
      <name x="-20" y="-38">ncs</name>
    </location>
    <location id="id1" x="260" y="0">
      <name x="256" y="-38">a</name>
    </location>
    <location id="id2" x="560" y="0">
      <name x="556" y="-38">b</name>
      <label kind="invariant" x="556" y="-55">timer &lt; Delta</label>
    </location>
    <location id="id3" x="560" y="220">
      <name x="556" y="240">c</name>
    </location>
    <location id="id4" x="260" y="220">
      <name x="252" y="240">cs</name>
    </location>
    <location id="id5" x="0" y="220">
      <name x="-4" y="240">d</name>
    </location>
    <init ref="id0"/>
    <transition>
      <source ref="id0"/>
      <target ref="id1"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id2"/>
      <label kind="guard" x="350" y="-40">x == NotAThread</label>
      <label kind="assignment" x="350" y="-23">timer = 0</label>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id3"/>
      <label kind="assignment" x="570" y="90">x = t,
timer = 0</label>
    </transition>
    <transition>
      <source ref="id3"/>
      <target ref="id1"/>
      <label kind="guard" x="265" y="110">timer &gt;= Epsilon
&amp;&amp; x != t</label>
    </transition>
    <transition>
      <source ref="id3"/>
      <target ref="id4"/>
      <label kind="guard" x="320" y="228">timer &gt;= Epsilon &amp;&amp; x == t</label>
    </transition>
    <transition>
      <source ref="id4"/>
      <target ref="id5"/>
    </transition>
    <transition>
      <source ref="id5"/>
      <target ref="id0"/>
      <label kind="assignment" x="10" y="100">x = NotAThread</label>
    </transition>
  </template>
  <system>system Thread;</system>
  <queries>
    <query>
      <formula>A[] forall (s : thread_t) forall (t : thread_t) (Thread(s).cs &amp;&amp; Thread(t).cs imply s == t)</formula>
      <comment>Mutual exclusion, which holds exactly when Delta &lt;= Epsilon.</comment>
    </query>
  </queries>
</nta>
