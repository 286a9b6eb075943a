"""Private: the board, a page in the browser on which a planner moves tasks. It holds no rule of its own.

All work is kept on the server, as the steps of a `session`, so a reload loses nothing. A step has a file that was
`opened` by the readers, and a plan. `search` asks the solvers in the background, and `downloads` calls the writers.
`state` turns a session into the JSON that the page draws, with messages in the board's `wording`.

`app` has the routes and their guard, and `server` runs it. The page is `static/`, plain JavaScript with no build step:
`main.js` talks to the server, and the other files each draw one part of the state.
"""
