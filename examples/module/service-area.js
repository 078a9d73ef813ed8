// A call centre's own module. Start Leadgate with MODULES=./service-area.js to load it.
import { leadsInReach } from 'leadgate'

const TERRITORIES = { MA: 'north-east', NY: 'north-east', AZ: 'south-west', NM: 'south-west' }

/** @param {import('fastify').FastifyInstance} app */
export default async function serviceArea(app) {
  app.addIntakeRule((lead) => {
    if (!lead.region) return
    const territory = TERRITORIES[lead.region]
    if (!territory) return { refuse: { field: 'region', message: 'is outside our service area' } }
    return { set: { custom: { ...lead.custom, territory } } }
  })

  app.definePermission('territories:read', 'Count leads by region')

  app.get(
    '/api/v1/territories',
    { config: { permission: 'territories:read' }, schema: { summary: 'Count leads by region' } },
    async (request) => ({
      data: await leadsInReach(app.db, request.actor)
        .select(({ fn }) => ['region', fn.countAll().as('leads')])
        .where('test', '=', false)
        .groupBy('region')
        .orderBy('region')
        .execute(),
    }),
  )
}
