<?xml version="1.0" encoding="utf-8"?>
<nta>
  <declaration>// Fischer's algorithm with progress through deadlines: FSpec2 and HFSpec2 of Lamport, "Real Time
// is Really Simple" (MSR-TR-2005-30), Sections 2.5 and 3.3, in dense time. Thread t runs
//
//     ncs: noncritical section;
//     a:   wait until x == NotAThread;
//     b:   x = t;
//     c:   if (x != t) goto a;
//     cs:  critical section;
//     d:   x = NotAThread; goto ncs;
//
// The deadline of a runs only while x == NotAThread, and starts afresh each time x becomes so.

const int N = 3;        // threads
const int Delta = 2;    // statements a, b and d take less than this
const int Epsilon = 2;  // statement c waits at least this long
const int Gamma = 3;    // statement c takes less than this

typedef int[1, N] thread_t;

const int NotAThread = 0;
int[0, N] x = NotAThread;

broadcast chan cleared;  // a thread executes d

// History, which no guard reads. While some thread waits and none is in its critical section,
// h tells for how long that has been so.
clock h;
int[0, N] waiting = 0;  // threads at a, b or c

void start_waiting() {
    if (waiting == 0) {
        h = 0;
    }
    waiting++;
}
</declaration>
  <template>
    <name>Thread</name>
    <parameter>const thread_t t</parameter>
    <declaration>clock timer;  // since the next statement became due</declaration>
    <location id="id0" x="0" y="0">
      <name x="-20" y="-38">ncs</name>
    </location>
    <location id="id1" x="280" y="0">
      <name x="258" y="14">a</name>
      <label kind="invariant" x="315" y="4">x != NotAThread || timer &lt; Delta</label>
    </location>
    <location id="id2" x="620" y="0">
      <name x="616" y="-38">b</name>
      <label kind="invariant" x="616" y="-55">timer &lt; Delta</label>
    </location>
    <location id="id3" x="620" y="240">
      <name x="616" y="260">c</name>
      <label kind="invariant" x="616" y="277">timer &lt; Gamma</label>
    </location>
    <location id="id4" x="280" y="240">
      <name x="272" y="260">cs</name>
    </location>
    <location id="id5" x="0" y="240">
      <name x="-4" y="260">d</name>
      <label kind="invariant" x="-4" y="277">timer &lt; Delta</label>
    </location>
    <init ref="id0"/>
    <transition>
      <source ref="id0"/>
      <target ref="id1"/>
      <label kind="assignment" x="85" y="-40">timer = 0,
start_waiting()</label>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id1"/>
      <label kind="guard" x="235" y="-148">x != NotAThread</label>
      <label kind="synchronisation" x="235" y="-131">cleared?</label>
      <label kind="assignment" x="235" y="-114">timer = 0</label>
      <label kind="comments">The guard reads x as it was before the sender cleared it.</label>
      <nail x="250" y="-90"/>
      <nail x="310" y="-90"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id2"/>
      <label kind="guard" x="400" y="-40">x == NotAThread</label>
      <label kind="assignment" x="400" y="-23">timer = 0</label>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id3"/>
      <label kind="assignment" x="630" y="100">x = t,
timer = 0</label>
    </transition>
    <transition>
      <source ref="id3"/>
      <target ref="id1"/>
      <label kind="guard" x="295" y="110">timer &gt;= Epsilon
&amp;&amp; x != t</label>
      <label kind="assignment" x="295" y="144">timer = 0</label>
    </transition>
    <transition>
      <source ref="id3"/>
      <target ref="id4"/>
      <label kind="guard" x="360" y="248">timer &gt;= Epsilon &amp;&amp; x == t</label>
      <label kind="assignment" x="360" y="265">waiting--</label>
    </transition>
    <transition>
      <source ref="id4"/>
      <target ref="id5"/>
      <label kind="assignment" x="115" y="248">timer = 0,
h = 0</label>
    </transition>
    <transition>
      <source ref="id5"/>
      <target ref="id0"/>
      <label kind="synchronisation" x="10" y="100">cleared!</label>
      <label kind="assignment" x="10" y="117">x = NotAThread</label>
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
