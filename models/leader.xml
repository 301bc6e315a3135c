<?xml version="1.0" encoding="utf-8"?>
<nta>
  <declaration>// Leader election by adoption, as measured by Fontana and Cleaveland (FORMATS 2014).
//
// Every node starts as a candidate. In a vote, one candidate takes another with a smaller number
// as its parent, and drops out. The last candidate left declares itself the leader.

const int N = 4;         // nodes
const int PATIENCE = 2;  // the longest that a candidate goes without a vote

typedef int[1, N] id_t;

int[0, N] parent[id_t];  // 0 for none
chan vote[id_t];         // vote[j]: some candidate asks j to be its parent
</declaration>
  <template>
    <name>Node</name>
    <parameter>const id_t id</parameter>
    <declaration>clock x;  // since this node's last vote

bool unopposed() {
    return forall (j : id_t) (j == id || parent[j] != 0);
}</declaration>
    <location id="id0" x="0" y="0">
      <name x="-125" y="-18">candidate</name>
      <label kind="invariant" x="-125" y="-1">x &lt;= PATIENCE</label>
    </location>
    <location id="id1" x="320" y="0">
      <name x="300" y="-38">follower</name>
    </location>
    <location id="id2" x="0" y="180">
      <name x="-20" y="200">leader</name>
    </location>
    <init ref="id0"/>
    <transition>
      <source ref="id0"/>
      <target ref="id1"/>
      <label kind="select" x="110" y="-74">j : id_t</label>
      <label kind="guard" x="110" y="-57">j &lt; id</label>
      <label kind="synchronisation" x="110" y="-40">vote[j]!</label>
      <label kind="assignment" x="110" y="-23">parent[id] = j</label>
    </transition>
    <transition>
      <source ref="id0"/>
      <target ref="id0"/>
      <label kind="synchronisation" x="-28" y="-130">vote[id]?</label>
      <label kind="assignment" x="-28" y="-113">x = 0</label>
      <nail x="-30" y="-90"/>
      <nail x="30" y="-90"/>
    </transition>
    <transition>
      <source ref="id0"/>
      <target ref="id2"/>
      <label kind="guard" x="10" y="85">unopposed()</label>
    </transition>
  </template>
  <system>system Node;</system>
  <queries>
    <query>
      <formula>A&lt;&gt; Node(1).leader</formula>
      <comment>The node with the smallest number is elected.</comment>
    </query>
  </queries>
</nta>
