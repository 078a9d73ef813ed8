import fp from 'fastify-plugin'
import { Intake } from '../domain/leads/intake/intake.js'

declare module 'fastify' {
  interface FastifyInstance {
    intake: Intake
  }
}

export default fp(
  async (app) => {
    app.decorate('intake', new Intake(app.db, app.config))
    app.addHook('onClose', () => app.intake.close())
  },
  { name: 'intake', dependencies: ['database'] },
)
