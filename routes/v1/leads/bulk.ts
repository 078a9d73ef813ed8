import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import { Closed, OneOf } from '#domain/base/schema.js'
import { eraseLead } from '#domain/intake/change/erase.js'
import { updateLead } from '#domain/intake/change/update.js'
import { LeadUpdate, STATUSES } from '#domain/leads/schema.js'
import { changeEach, Done, leadIds } from '#domain/leads/bulk.js'

const common = { tags: ['Leads'], description: 'Each lead is decided on its own.', response: { 200: Done } }

const bulkLeads: FastifyPluginAsyncTypebox = async (app) => {
  app.post(
    '/leads/batch/status',
    {
      config: { permission: ['leads:update', 'leads:work'] },
      schema: {
        ...common,
        summary: 'Change the status of several leads',
        body: Closed({
          lead_ids: leadIds,
          status: OneOf(STATUSES),
          status_reason: LeadUpdate.properties.status_reason,
        }),
      },
    },
    ({ actor, body: { lead_ids, ...body } }) =>
      changeEach(lead_ids, (id) => updateLead(app.intake, app.access, actor, { id, body, mode: 'merge' })),
  )

  app.post(
    '/leads/batch/erase',
    {
      config: { permission: 'leads:delete' },
      schema: { ...common, summary: 'Erase several leads', body: Closed({ lead_ids: leadIds }) },
    },
    ({ actor, body }) => changeEach(body.lead_ids, (id) => eraseLead(app.leadWriter, actor, id)),
  )
}

export default bulkLeads
