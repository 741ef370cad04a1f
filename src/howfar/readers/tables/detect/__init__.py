"""The first stage: from the first rows and the user's options to a frozen `Layout`.

Detection never reads the whole file. Each question has one module: `delimiter`, `header`, `ends`
for the columns of the nodes, `weight` and `direction`. `dialect` and `roles` put them together.
"""
