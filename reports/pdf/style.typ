#let ink = rgb("#1a1f26")
#let grey = rgb("#59636e")
#let hairline = rgb("#cdd2d8")
#let navy = rgb("#1d3f66")
#let statuses = (pass: rgb("#1b6b3a"), fail: rgb("#b3261e"), incomplete: rgb("#8a5a00"))

#let small(body) = text(size: 8pt, fill: grey, weight: "regular", body)
#let note(body) = if body != none { block(above: 5pt, par(leading: 0.45em, small(body))) }
#let caption(body) = if body != none {
  block(below: 6pt, sticky: true, text(size: 10pt, weight: "semibold", fill: navy, body))
}
#let capitals(body) = text(size: 7.2pt, tracking: 0.03em, weight: "semibold", fill: navy, upper(body))
