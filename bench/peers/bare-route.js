// The peer for leads: a Fastify route that checks an ES256 JWT and makes one INSERT through Kysely.
// It remembers the tokens that it has verified, as Leadgate does.
import { generateKeyPairSync } from 'node:crypto'
import jwt from '@fastify/jwt'
import Fastify from 'fastify'
import { Kysely, PostgresDialect, sql } from 'kysely'
import pg from 'pg'

const { PORT, DATABASE_URL } = process.env
const db = new Kysely({
  dialect: new PostgresDialect({ pool: new pg.Pool({ connectionString: DATABASE_URL }) }),
})
await sql`
  create table leads (
    id bigint generated always as identity primary key, client_id text not null, first_name text, last_name text,
    phone text, email text, city text, region text, postal_code text, source text,
    created_at timestamptz not null default now()
  );
  create index on leads (phone);
  create index on leads (email);
  create index on leads (client_id, created_at)`.execute(db)

const { publicKey, privateKey } = generateKeyPairSync('ec', {
  namedCurve: 'P-256',
  publicKeyEncoding: { type: 'spki', format: 'pem' },
  privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
})
const app = Fastify()
await app.register(jwt, {
  secret: { public: publicKey, private: privateKey },
  sign: { algorithm: 'ES256', expiresIn: 3600 },
  verify: { algorithms: ['ES256'], cache: true },
})

app.get('/token', () => app.jwt.sign({ sub: 'bench' }))
app.post('/api/v1/leads', async (request, reply) => {
  const { sub } = await request.jwtVerify()
  const row = await db
    .insertInto('leads')
    .values({ client_id: sub, ...request.body })
    .returning('id')
    .executeTakeFirst()
  return reply.code(201).send(row)
})
await app.listen({ port: Number(PORT), host: '127.0.0.1' })
