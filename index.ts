// What the package promises. Everything else in it may change.

// These bring in the types of schema.summary, app.db, request.actor, config.permission and the calls for modules.
import '@fastify/swagger'
import '#plugins/acl.js'
import '#plugins/database.js'
import '#plugins/intake.js'

export { type AppOptions, buildApp } from './app.js'
export { type Config, loadConfig } from './config.js'
export type { Db } from '#db/connection.js'
export type { Actor } from '#domain/access/actor.js'
export type { IntakeRule } from '#domain/intake/rules.js'
export { leadsInReach } from '#domain/leads/read.js'
export type { Lead, LeadFields } from '#domain/leads/schema.js'
