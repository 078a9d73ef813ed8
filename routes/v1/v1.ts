import type { FastifyPluginAsync } from 'fastify'
import settingsTags from '#plugins/settings-tags.js'
import account from './account.js'
import alerts from './alerts.js'
import returns from './billing/returns.js'
import statements from './billing/statements.js'
import checks from './buying/checks.js'
import pings from './buying/pings.js'
import products from './buying/products.js'
import buyingRules from './buying/rules.js'
import resultCodes from './calling/codes.js'
import registries from './calling/registries.js'
import callingRules from './calling/rules.js'
import work from './calling/work.js'
import clients from './clients/clients.js'
import credentials from './clients/credentials.js'
import forms from './clients/forms.js'
import ownClient from './clients/own.js'
import conditions from './conditions.js'
import destinations from './destinations/destinations.js'
import handoffs from './destinations/handoffs.js'
import doNotCall from './do-not-call.js'
import home from './home.js'
import imports from './imports.js'
import changeLeads from './leads/change.js'
import createLeads from './leads/create.js'
import exportLeads from './leads/export.js'
import importLeads from './leads/import.js'
import readLeads from './leads/read.js'
import bulkLeads from './leads/bulk.js'
import logs from './logs.js'
import optOuts from './opt-outs.js'
import people from './people.js'
import rejections from './rejections.js'
import reports from './reports.js'
import roles from './roles.js'
import session from './session.js'
import tokenKeys from './token-keys.js'
import users from './users.js'
import webhooks from './webhooks.js'

const settings: FastifyPluginAsync = async (app) => {
  await app.register(settingsTags)
  await app.register(products)
  await app.register(buyingRules)
  await app.register(checks)
  await app.register(resultCodes)
  await app.register(callingRules)
  await app.register(registries)
  await app.register(webhooks)
  await app.register(destinations)
  await app.register(handoffs)
  await app.register(alerts)
  await app.register(clients)
  await app.register(credentials)
  await app.register(forms)
  await app.register(tokenKeys)
  await app.register(roles)
  await app.register(users)
}

const v1: FastifyPluginAsync = async (app) => {
  await app.register(home)

  await app.register(createLeads)
  await app.register(pings)
  await app.register(readLeads)
  await app.register(changeLeads)
  await app.register(bulkLeads)
  await app.register(importLeads)
  await app.register(imports)
  await app.register(exportLeads)
  await app.register(rejections)
  await app.register(people)
  await app.register(doNotCall)
  await app.register(optOuts)
  await app.register(work)
  await app.register(returns)
  await app.register(statements)
  await app.register(reports)
  await app.register(settings)
  await app.register(conditions)
  await app.register(session)
  await app.register(account)
  await app.register(ownClient)
  await app.register(logs)
}

export default v1
