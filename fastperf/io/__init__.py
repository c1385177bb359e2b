"""Reading the files that analysts have, and writing results.

`reading` takes each file through five stages, and a stage imports only those before it:
`files`, `cells`, `detection`, `layouts` and `joining`. `funds` and `corrections` read their lists
with the same stages, and `writing` is the way out.
"""
