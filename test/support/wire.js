import { once } from 'node:events'
import { connect, createServer } from 'node:net'

/** A wire to the database that the test can cut, leave up and silent, or lead to another `port`. */
export async function wireTo(t, url) {
  const { hostname, port } = new URL(url)
  const sockets = new Set()
  const wire = { state: 'up', port }
  const server = createServer((near) => {
    if (wire.state === 'cut') return near.destroy()
    const far = connect(wire.port, hostname)
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from)
      from.on('data', (chunk) => wire.state === 'up' && to.write(chunk))
      from.on('error', () => {}).on('close', () => to.destroy())
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close())
  wire.cut = () => sockets.forEach((socket) => socket.destroy())
  wire.url = Object.assign(new URL(url), { port: server.address().port }).href
  return wire
}
