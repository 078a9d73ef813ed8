import pg from 'pg'

/** One statement on a connection of its own. It imports no tap, so the benchmarks can use it too. */
export async function query(url, text, values) {
  const client = new pg.Client(url)
  await client.connect()
  try {
    return (await client.query(text, values)).rows
  } finally {
    await client.end()
  }
}
