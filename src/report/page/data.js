// The page's data: Base64 of gzip of Postcard, which holds a text of JSON and then lists of integers.

async function inflated(text) {
  const bytes = Uint8Array.fromBase64?.(text) ?? Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const source = new ReadableStream({ start: (stream) => (stream.enqueue(bytes), stream.close()) });
  return new Uint8Array(await new Response(source.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer());
}

function decoded(bytes) {
  let at = 0;
  const natural = () => {
    for (let value = 0, shift = 0; ; shift += 7) {
      const byte = bytes[at++];
      value |= (byte & 127) << shift;
      if (!(byte & 128)) return value;
    }
  };
  const column = () => {
    const numbers = new Int32Array(natural());
    for (let index = 0; index < numbers.length; index++) {
      const zigzag = natural();
      numbers[index] = (zigzag >>> 1) ^ -(zigzag & 1);
    }
    return numbers;
  };
  const length = natural();
  const head = JSON.parse(new TextDecoder().decode(bytes.subarray(at, (at += length))));
  return [head, Array.from({ length: natural() }, column)];
}

async function openPage(show) {
  try {
    const text = byId("data").textContent;
    byId("data").remove();
    show(...decoded(await inflated(text)));
  } catch (error) {
    document.body.replaceChildren(html("p", "", `This page is damaged, or the browser is too old for it: ${error}`));
    console.error(error);
  }
}
