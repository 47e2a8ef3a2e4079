- { name: an allow reaches three levels down, user: cy, org: umbrella, action: read, type: document, id: salaries, expect: allow }
- { name: an allow reaches a stored asset, user: cy, org: umbrella, action: read, type: metric, id: revenue, expect: allow }
- { name: an allow stays in its org, user: cy, org: initech, action: read, type: document, id: salaries, expect: deny }
- { name: an allow does not pass upwards, user: ana, org: umbrella, action: update, type: folder, id: company, expect: deny }

- { name: a deny above outweighs any allow, user: ben, org: umbrella, action: read, type: document, id: salaries, expect: deny }
- { name: a deny leaves the next branch alone, user: ben, org: umbrella, action: read, type: document, id: handbook, expect: allow }

- { name: a folder's owner may share what is inside, user: dee, org: umbrella, action: share, type: document, id: salaries, expect: allow }
- { name: a folder's owner may not transfer what is inside, user: dee, org: umbrella, action: transfer, type: document, id: salaries, expect: deny }

- { name: a rule on every folder covers what is in one, user: eli, org: umbrella, action: read, type: document, id: handbook, expect: allow }
- { name: a rule on every folder does not cover what is in none, user: eli, org: umbrella, action: read, type: document, id: loose, expect: deny }

- { name: a check may give the parent, user: ana, org: umbrella, action: update, type: document, id: new, parent: { type: folder, id: payroll }, expect: allow }
- { name: a given parent hides no stored one, user: ben, org: umbrella, action: read, type: document, id: salaries, parent: { type: folder, id: company }, expect: deny }
