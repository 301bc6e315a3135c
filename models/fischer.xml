<?xml version="1.0" encoding="utf-8"?>
<nta>
  <declaration>// Fischer's mutual exclusion protocol, as measured by Fontana and Cleaveland (FORMATS 2014).
//
// A process that finds the lock free writes its own number there, and waits until every rival's
// write must have landed. It enters the critical section if its number is still there.
// The protocol is safe while WRITE &lt;= WAIT.

const int N = 4;       // processes
const int WRITE = 10;  // a write takes less than this
const int WAIT = 19;   // a process waits longer than this before it reads back

typedef int[1, N] id_t;

int[0, N] id = 0;  // the lock: who wrote it last, or 0 while it is free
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
      <label kind="guard" x="110" y="-40">id == 0</label>
      <label kind="assignment" x="110" y="-23">x = 0</label>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id2"/>
      <label kind="assignment" x="310" y="85">x = 0,
id = pid</label>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id3"/>
      <label kind="guard" x="50" y="228">x &gt; WAIT &amp;&amp; id == pid</label>
    </transition>
    <transition>
      <source ref="id2"/>
      <target ref="id0"/>
      <label kind="guard" x="130" y="70">id != pid</label>
      <label kind="comments">Another process wrote last, so start again.</label>
    </transition>
    <transition>
      <source ref="id3"/>
      <target ref="id0"/>
      <label kind="assignment" x="-95" y="100">id = 0</label>
    </transition>
  </template>
  <system>system P;</system>
  <queries>
    <query>
      <formula>A[] forall (i : id_t) forall (j : id_t) (P(i).cs &amp;&amp; P(j).cs imply i == j)</formula>
      <comment>Mutual exclusion.</comment>
    </query>
    <query>
      <formula>A[] not deadlock</formula>
      <comment>Some process can always move, now or after a delay.</comment>
    </query>
    <query>
      <formula>P(1).req --&gt; P(1).wait</formula>
      <comment>A process that found the lock free goes on to write it.</comment>
    </query>
  </queries>
</nta>
