import t from 'tap'
import { needs, pythonWithAuthlib } from '../support/processes.js'
import { testPostLead } from './post-lead.js'

const python = await pythonWithAuthlib()

testPostLead(t, 'post-lead.sh', { ...needs('curl'), path: 'sh' })
testPostLead(t, 'post-lead.py', python)
testPostLead(t, 'post-lead.php', needs('php'))
