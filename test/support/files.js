import { readFileSync } from 'node:fs'

export const fixture = (name) => readFileSync(`test/fixtures/${name}`)

export const upload = (who, file, query = '', headers = {}) =>
  who.post(`leads/import${query}`, Buffer.from(file), { 'content-type': 'text/csv', ...headers })
