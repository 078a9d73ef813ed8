import { connect } from 'node:net'
import { quantile } from './leadgate.js'

/**
 * Keeps `connections` busy for some seconds, or for a number of requests, and fails on any reply
 * but the expected one. It speaks just enough HTTP to leave the cores to the servers.
 */
export async function load({
  url,
  headers,
  body,
  target,
  status,
  connections = 32,
  seconds = 600,
  requests = Infinity,
  pauseMs = 0,
}) {
  const { port, pathname } = new URL(url)
  target ??= () => `POST ${pathname}`
  const head = [`host: 127.0.0.1:${port}`, ...Object.entries(headers).map((pair) => pair.join(': '))].join(
    '\r\n',
  )
  const latencies = []
  const start = performance.now()
  let sent = 0

  const worker = () =>
    new Promise((resolve, reject) => {
      const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1')
      let [received, sentAt] = ['', 0]
      function send() {
        if (performance.now() - start > seconds * 1000 || sent++ >= requests) return resolve(socket.destroy())
        const [line, text] = [target(), body()]
        ;[received, sentAt] = ['', performance.now()]
        socket.write(
          `${line} HTTP/1.1\r\n${head}\r\ncontent-length: ${Buffer.byteLength(text)}\r\n\r\n${text}`,
        )
      }
      socket.on('data', (chunk) => {
        const headEnd = (received += chunk).indexOf('\r\n\r\n')
        if (
          headEnd < 0 ||
          received.length < headEnd + 4 + Number(/content-length: (\d+)/i.exec(received)?.[1])
        )
          return
        if (!received.startsWith(`HTTP/1.1 ${status}`))
          return socket.destroy(new Error(`Unexpected reply: ${received}`))
        latencies.push(performance.now() - sentAt)
        if (pauseMs > 0) setTimeout(send, pauseMs)
        else send()
      })
      socket.on('connect', send).on('error', reject)
      socket.on('end', () => reject(new Error('The server closed a connection.')))
    })

  await Promise.all(Array.from({ length: connections }, worker))
  const rate = latencies.length / ((performance.now() - start) / 1000)
  return { rate, p50: quantile(latencies, 0.5), p99: quantile(latencies, 0.99) }
}
