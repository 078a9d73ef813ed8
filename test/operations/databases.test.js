// Databases as hosts and other applications leave them.
import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import t from 'tap'
import { phone, SECRET_KEY, startApp } from '../support/app.js'
import { newDatabase, query, scratchFolder } from '../support/database.js'
import { AT_MIDDAY } from '../support/midday.js'
import { leadgate, leadgateJson } from '../support/processes.js'

async function prepared(statements) {
  const url = await newDatabase()
  await query(url, statements.replaceAll('THIS', new URL(url).pathname.slice(1)))
  return url
}

const listClients = (DATABASE_URL) => leadgate({ DATABASE_URL, SECRET_KEY }, ['clients', 'list'])

const kyselyTables = (schema) => `
  create table ${schema}.kysely_migration (name varchar(255) primary key, timestamp varchar(255) not null);
  create table ${schema}.kysely_migration_lock (id varchar(255) primary key, is_locked integer not null default 0);
  insert into ${schema}.kysely_migration values ('2024-01-01-invoices', '2024-01-01T00:00:00Z')`

const SETUPS = {
  'pg_trgm in another schema': 'create schema extensions; create extension pg_trgm schema extensions',
  "another application's Kysely tables in its own schema": `create schema shop; ${kyselyTables('shop')}`,
  "another application's Kysely tables in the same schema": kyselyTables('public'),
  "a schema of its own, before another application's": `
    create schema gate; alter database THIS set search_path = gate, public;
    create table public.users (id integer); ${kyselyTables('public')}`,
  'German dates in a far zone': `alter database THIS set datestyle = 'German, DMY'; alter database THIS set timezone = 'Asia/Kathmandu'`,
}

for (const [name, statements] of Object.entries(SETUPS)) {
  t.test(`it serves, backs up and restores with ${name}`, async (t) => {
    const gate = await startApp(t, { ...AT_MIDDAY, DATABASE_URL: await prepared(statements) })
    const acme = await gate.partner({ daily_cap: 1 })
    const lead = (await acme.post('leads', { last_name: 'Ruiz', phone: phone(0) })).body
    const file = join(scratchFolder(), 'backup.gz')
    await leadgateJson(gate.env, 'backup', file)
    await leadgateJson(gate.env, 'restore', file, '--replace')

    t.match((await acme.get('leads?q=ruiz')).body.data, [{ id: lead.id, created_at: lead.created_at }])
    t.equal((await acme.post('leads', { phone: phone(1) })).body.code, 'cap_reached')
    const [, schema] = /create table (\w+)\.kysely_migration /.exec(statements) ?? []
    if (schema)
      t.strictSame(await gate.sql(`select name from ${schema}.kysely_migration`), [
        { name: '2024-01-01-invoices' },
      ])
  })
}

t.test('a failed migration gives its first error, and what to do', async (t) => {
  const taken = await prepared('create table leads (id integer)')
  t.match(await listClients(taken), {
    code: 1,
    stderr:
      /^leadgate: Migration 0002-leads failed.*relation "leads" already exists\. Give Leadgate a database of its own/,
  })
  t.strictSame(await query(taken, `select tablename from pg_tables where schemaname = 'public'`), [
    { tablename: 'leads' },
  ])

  const role = `visitor_${randomBytes(4).toString('hex')}`
  const url = await prepared(`create role ${role} login password 'secret'`)
  t.teardown(() => query(url, `drop owned by ${role}; drop role ${role}`))
  const asVisitor = Object.assign(new URL(url), { username: role, password: 'secret' }).href
  t.match(
    (await listClients(asVisitor)).stderr,
    /permission denied for schema public\. .*CREATE on the schema/,
  )
  await query(url, `grant create on schema public to ${role}`)
  t.match(
    (await listClients(asVisitor)).stderr,
    /permission denied to create extension "pg_trgm"\. .*CREATE EXTENSION pg_trgm/,
  )
  await query(url, 'create extension pg_trgm')
  t.equal((await listClients(asVisitor)).code, 0, 'following the advice works')
})
