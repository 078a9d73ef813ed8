import type { FastifyPluginAsync } from 'fastify'
import home from './home.js'
import changeLeads from './leads/change.js'
import createLeads from './leads/create.js'
import readLeads from './leads/read.js'

const v1: FastifyPluginAsync = async (app) => {
  await app.register(home)
  await app.register(createLeads)
  await app.register(readLeads)
  await app.register(changeLeads)
}

export default v1
