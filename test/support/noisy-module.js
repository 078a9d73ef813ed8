export default async function noisy(app) {
  app.get('/noise', { config: { public: true } }, async (request) => {
    for (let line = 0; line < 1024; line++) request.log.info('noise '.repeat(160))
    return {}
  })
}
