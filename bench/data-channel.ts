/** A bare data channel between two pages, as `window.channel` in each. The first offers. */
export async function connectPages([{ page: first }, { page: second }]) {
  const begin = `window.connection = new RTCPeerConnection();
    window.channel = Object.assign(connection.createDataChannel('bare', { negotiated: true, id: 0 }), { binaryType: 'arraybuffer' });
    window.opened = new Promise((resolve) => (channel.onopen = () => resolve()));
    window.describe = async () => {
      await connection.setLocalDescription();
      while (connection.iceGatheringState !== 'complete') await new Promise((resolve) => (connection.onicegatheringstatechange = resolve));
      return JSON.stringify(connection.localDescription);
    }; undefined`;

  await Promise.all([first.evaluate(begin), second.evaluate(begin)]);
  const offer = await first.evaluate('describe()');
  const answer = await second.evaluate(`connection.setRemoteDescription(${offer}).then(describe)`);
  await first.evaluate(`connection.setRemoteDescription(${answer}).then(() => opened)`);
  await second.evaluate('opened');
}

/** Until the second has counted all of it. */
export async function timeSending([first, second], bytes) {
  await second.page.evaluate(
    `let left = ${bytes}; channel.onmessage = ({ data }) => (left -= data.byteLength) === 0 && channel.send('done'); undefined`,
  );

  return first.page.evaluate(`(async () => {
    const message = crypto.getRandomValues(new Uint8Array(65536));
    const done = new Promise((resolve) => (channel.onmessage = resolve));
    const start = performance.now();
    channel.bufferedAmountLowThreshold = 2 ** 18;

    for (let sent = 0; sent < ${bytes}; sent += message.length) {
      if (channel.bufferedAmount > 2 ** 20) await new Promise((resolve) => (channel.onbufferedamountlow = resolve));
      channel.send(message);
    }

    await done;
    return performance.now() - start;
  })()`);
}

export async function timeRoundTrip([first, second]) {
  await second.page.evaluate('channel.onmessage = ({ data }) => channel.send(data); undefined');
  return first.page.evaluate(`new Promise((resolve) => {
    const start = performance.now();
    channel.onmessage = () => resolve(performance.now() - start);
    channel.send('there and back');
  })`);
}
