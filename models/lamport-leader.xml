<?xml version="1.0" encoding="utf-8"?>
<nta>
  <declaration>// The leader algorithm of Lamport, "Real Time is Really Simple" (MSR-TR-2005-30), Section 4, in
// dense time.
//
// A node that takes itself for the leader says so to its neighbours once a period. A node passes
// on a message that names a smaller leader than its own, or the same one by a path no longer, and
// ignores any other. If no such message comes in time, it takes itself for the leader again.

const int N = 3;         // nodes, from 3 to 5; this chooses the graph
const int Period = 3;    // a leader's timer runs for this long
const int MsgDelay = 2;  // a message arrives within this
const int TODelay = 1;   // a node wakes within this of its timer running out
const int POOL = 9;      // room for messages in transit; enough for all of his Figure 15

// With 1, a message that its receiver would ignore in every state is not sent, and of equal
// messages the oldest arrives first. Neither changes what any node can do, or when.
// With 0, every message is sent and they arrive in any order.
const int REDUCE = 1;

// The graphs of Figure 14.
//
//       2                                            4
//      /|                                           /
//     1 |        1 - 2 - 3 - 4             1 - 2 - 3
//      \|                                           \
//       3                                            5

typedef int[3, 5] graph_t;
typedef int[1, 5] vertex_t;

const bool LINK[graph_t][vertex_t][vertex_t] = {
    {{0, 1, 1, 0, 0}, {1, 0, 1, 0, 0}, {1, 1, 0, 0, 0}, {0, 0, 0, 0, 0}, {0, 0, 0, 0, 0}},
    {{0, 1, 0, 0, 0}, {1, 0, 1, 0, 0}, {0, 1, 0, 1, 0}, {0, 0, 1, 0, 0}, {0, 0, 0, 0, 0}},
    {{0, 1, 0, 0, 0}, {1, 0, 1, 0, 0}, {0, 1, 0, 1, 1}, {0, 0, 1, 0, 0}, {0, 0, 1, 0, 0}}
};

// From node 1, which is the true leader of all. Only properties read this.
const int DISTANCE[graph_t][vertex_t] = {{0, 1, 1, 0, 0}, {0, 1, 2, 3, 0}, {0, 1, 2, 3, 3}};

typedef int[1, N] node_t;
typedef int[0, POOL - 1] slot_t;
typedef struct {
    int[0, N] src;
    int[0, N] dest;
    int[0, N] ldr;
    int[0, N - 1] hops;
} message_t;

clock now;

// The bag of messages in transit fills the first `count` slots. It is kept sorted, equal messages
// oldest first, so that one bag has one representation.
message_t msgs[slot_t];
clock age[slot_t];
int[0, POOL] count = 0;
bool overflow = false;  // a message was lost for want of room

int rank(const message_t &amp;m) {
    return ((m.dest * (N + 1) + m.ldr) * (N + 1) + m.hops) * (N + 1) + m.src;
}

// The clock of an empty slot is put past the only bound that it is ever compared with, where all
// values are alike. That keeps it from telling zones apart.
void vacate(slot_t i) {
    const message_t NONE = {0, 0, 0, 0};
    msgs[i] = NONE;
    age[i] = MsgDelay + 1;
}

void move(slot_t from, slot_t to) {
    msgs[to] = msgs[from];
    age[to] = age[from];
}

void post(const message_t &amp;m) {
    int[0, POOL] i = count;
    if (count == POOL) {
        overflow = true;
    } else {
        while (i &gt; 0 &amp;&amp; rank(msgs[i - 1]) &gt; rank(m)) {
            move(i - 1, i);
            i--;
        }
        msgs[i] = m;
        age[i] = 0;
        count++;
    }
}

void take(slot_t i) {
    count--;
    while (i &lt; count) {
        move(i + 1, i);
        i++;
    }
    vacate(count);
}

// Whether the message in slot i may be the next to reach node n.
bool arrives(slot_t i, node_t n) {
    return msgs[i].dest == n &amp;&amp; (REDUCE == 0 || i == 0 || msgs[i - 1] != msgs[i]);
}
</declaration>
  <template>
    <name>Node</name>
    <parameter>const node_t n</parameter>
    <declaration>clock timer;             // since the timer was set
node_t ldr = n;          // whom this node takes for the leader
int[0, N - 1] dist = 0;  // and how far away

// Sends to every neighbour but `except`. No node ever believes in a leader above itself, or in
// itself at a distance, so `dest` ignores whatever names a leader that is not below it.
void announce(int[0, N] except) {
    message_t m = {n, 0, ldr, dist};
    for (dest : node_t) {
        if (LINK[N][n][dest] &amp;&amp; dest != except &amp;&amp; (REDUCE == 0 || ldr &lt; dest)) {
            m.dest = dest;
            post(m);
        }
    }
}

void time_out() {
    ldr = n;
    dist = 0;
    announce(0);
}

bool accepts(slot_t i) {
    return msgs[i].ldr &lt; ldr || (msgs[i].ldr == ldr &amp;&amp; msgs[i].hops + 1 &lt;= dist);
}

void follow(slot_t i) {
    int[0, N] src = msgs[i].src;
    ldr = msgs[i].ldr;
    dist = msgs[i].hops + 1;
    take(i);
    announce(src);
}</declaration>
    <location id="id0" x="0" y="0">
      <name x="-70" y="-18">leading</name>
      <label kind="invariant" x="-190" y="0">timer &lt;= Period + TODelay</label>
    </location>
    <location id="id1" x="520" y="0">
      <name x="544" y="-18">following</name>
      <label kind="invariant" x="544" y="-1">timer &lt;= Period + 2 * TODelay + dist * MsgDelay</label>
    </location>
    <init ref="id0"/>
    <transition>
      <source ref="id0"/>
      <target ref="id0"/>
      <label kind="guard" x="-70" y="-150">timer &gt; Period</label>
      <label kind="assignment" x="-70" y="-133">timer = 0, time_out()</label>
      <nail x="-30" y="-110"/>
      <nail x="30" y="-110"/>
    </transition>
    <transition>
      <source ref="id0"/>
      <target ref="id1"/>
      <label kind="select" x="180" y="-106">i : slot_t</label>
      <label kind="guard" x="180" y="-89">arrives(i, n) &amp;&amp; accepts(i)</label>
      <label kind="assignment" x="180" y="-72">timer = 0, follow(i)</label>
      <nail x="100" y="-50"/>
      <nail x="420" y="-50"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id0"/>
      <label kind="guard" x="120" y="56">timer &gt; Period + TODelay + dist * MsgDelay</label>
      <label kind="assignment" x="120" y="73">timer = 0, time_out()</label>
      <nail x="420" y="50"/>
      <nail x="100" y="50"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id1"/>
      <label kind="select" x="450" y="-167">i : slot_t</label>
      <label kind="guard" x="450" y="-150">arrives(i, n) &amp;&amp; accepts(i)</label>
      <label kind="assignment" x="450" y="-133">timer = 0, follow(i)</label>
      <nail x="490" y="-110"/>
      <nail x="550" y="-110"/>
    </transition>
    <transition>
      <source ref="id1"/>
      <target ref="id1"/>
      <label kind="select" x="450" y="116">i : slot_t</label>
      <label kind="guard" x="450" y="133">arrives(i, n) &amp;&amp; !accepts(i)</label>
      <label kind="assignment" x="450" y="150">take(i)</label>
      <nail x="490" y="110"/>
      <nail x="550" y="110"/>
    </transition>
    <transition>
      <source ref="id0"/>
      <target ref="id0"/>
      <label kind="select" x="-70" y="116">i : slot_t</label>
      <label kind="guard" x="-70" y="133">arrives(i, n) &amp;&amp; !accepts(i)</label>
      <label kind="assignment" x="-70" y="150">take(i)</label>
      <nail x="-30" y="110"/>
      <nail x="30" y="110"/>
    </transition>
  </template>
  <template>
    <name>Network</name>
    <declaration>void vacate_all() {
    for (i : slot_t) {
        vacate(i);
    }
}</declaration>
    <location id="id2" x="0" y="0">
      <name x="-20" y="-38">setup</name>
      <committed/>
    </location>
    <location id="id3" x="240" y="0">
      <name x="220" y="-38">running</name>
      <label kind="invariant" x="220" y="20">forall (i : slot_t) (i &gt;= count || age[i] &lt;= MsgDelay)</label>
    </location>
    <init ref="id2"/>
    <transition>
      <source ref="id2"/>
      <target ref="id3"/>
      <label kind="assignment" x="80" y="-22">vacate_all()</label>
    </transition>
  </template>
  <system>system Node, Network;</system>
  <queries>
    <query>
      <formula>A[] !overflow &amp;&amp; forall (n : node_t) (now &gt; Period + TODelay + DISTANCE[N][n] * MsgDelay imply Node(n).ldr == 1)</formula>
      <comment>Lamport's invariant Correctness, and that no message is lost, in one search.</comment>
    </query>
  </queries>
</nta>
