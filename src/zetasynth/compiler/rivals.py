import math, os
from dataclasses import replace
from typing import NamedTuple
from ..program.form import *
from ..program.limits import MAX_QUBITS
from ..errors import InputError
from .candidate import Candidate
from .prices import *
from .pauli import kernel
from .ancillas.ands import with_ands
from .ancillas.pool import map_with_pool
from .simplify.lowering import lowered, controlled_gates
from .simplify.stage import decompositions
from .groups.choosing import *
from .emit.connectivity import Connectivity
from .emit.placing import Placer
from .emit.rules import Rules
from .emit.runs import with_settled_runs
from .emit.gates import synthesized

class R(NamedTuple):
    program: Program
    proposals: tuple
    is_inexact: bool
    ancillas: int

LOG=[]
def cheapest(start, settings, workers):
    n=start.program.qubit_count
    ancillas=tuple(range(n,n+min(settings.ancillas,MAX_QUBITS-n)))
    c=with_ands(start,ancillas,0,pairs=False) if ancillas else start
    low=lowered(c,settings,ancillas)
    conn=Connectivity.of(low.program,settings)
    forms=decompositions(low,settings)
    prices=Prices.of(min(forms,key=lambda f:inexact_rotations(f,settings)),settings)
    groups=None
    if settings.share!='off' and inexact_rotations(forms[0],settings):
        ch=Chooser(prices,conn.as_lists(),ancillas)
        gs=[ch.grouping(f,[Search(*s) for s in eval(os.environ.get('S','[(2,2)]'))]) for f in forms]
        LOG[:]=[(round(g.price),int(inexact_rotations(g.candidate,settings)),sum(map(len,g.groups))) for g in gs]
        g=min(gs,key=lambda g:g.price); best=g.candidate; groups=iter(g.groups)
    else: best=min(forms,key=prices.estimate)
    rules=Rules(prices); placer=Placer(prices,conn,rules)
    from .ancillas.pool import Pool
    top=[len(list(best.program.body.nested()))]
    def emit(block,repeats,pool):
        top[0]-=1
        if groups:
            block=placer.placed(block,next(groups),pool,top[0]>0)
            pool=Pool(block.operations,pool.free_at(0))
        return kernel.cancelled(with_settled_runs(block,repeats,pool,prices,rules))
    placed=best.with_claims(body:=map_with_pool(best.program.body,ancillas,emit))
    if placed is best: placed=Candidate(replace(best.program,body=body),best.proposals)
    program=synthesized(placed.program,settings,conn,workers)
    used=max((max(qubits_of(op),default=0) for op in program.body.operations),default=0)+1-n if ancillas else 0
    return R(program,placed.proposals,False,max(used,0))
