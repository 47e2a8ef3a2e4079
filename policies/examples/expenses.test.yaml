- &update
  name: a member may change their own draft
  given:
    - g, user:pat, team:sales, soylent
  user: pat
  org: soylent
  action: update
  type: expense
  id: taxi
  owner: pat
  attributes: { resource: { status: draft } }
  expect: allow
- <<: *update
  name: but not once it is submitted
  attributes: { resource: { status: submitted } }
  expect: deny

- &approve
  name: an approver may approve up to their limit
  user: sam
  roles: [approver]
  org: soylent
  action: approve
  type: expense
  id: taxi
  attributes: { user: { limit: 500 }, resource: { amount: 500 }, context: { ip: 10.0.0.7 } }
  expect: allow
- <<: *approve
  name: but not above it
  attributes: { user: { limit: 500 }, resource: { amount: 500.01 }, context: { ip: 10.0.0.7 } }
  expect: deny
- <<: *approve
  name: nor from outside the office
  attributes: { user: { limit: 500 }, resource: { amount: 20 }, context: { ip: 192.0.2.1 } }
  expect: deny
- <<: *approve
  name: nor from an unknown address
  attributes: { user: { limit: 500 }, resource: { amount: 20 } }
  expect: deny
