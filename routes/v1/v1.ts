import type { FastifyPluginAsync } from 'fastify'
import clients from './clients/clients.js'
import credentials from './clients/credentials.js'
import forms from './clients/forms.js'
import doNotCall from './do-not-call.js'
import home from './home.js'
import changeLeads from './leads/change.js'
import createLeads from './leads/create.js'
import exportLeads from './leads/export.js'
import importLeads from './leads/import.js'
import readLeads from './leads/read.js'
import logs from './logs.js'
import rejections from './rejections.js'
import reports from './reports.js'
import roles from './roles.js'
import session from './session.js'
import tokenKeys from './token-keys.js'
import users from './users.js'
import webhooks from './webhooks.js'

const v1: FastifyPluginAsync = async (app) => {
  await app.register(home)

  await app.register(createLeads)
  await app.register(readLeads)
  await app.register(changeLeads)
  await app.register(importLeads)
  await app.register(exportLeads)
  await app.register(rejections)
  await app.register(doNotCall)
  await app.register(reports)
  await app.register(webhooks)

  await app.register(clients)
  await app.register(credentials)
  await app.register(forms)
  await app.register(tokenKeys)
  await app.register(roles)
  await app.register(users)
  await app.register(session)
  await app.register(logs)
}

export default v1
