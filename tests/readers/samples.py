"""Small files in the layouts of simulators, made up for these tests."""

import io

import xlsxwriter

VECTORS = """version 3
run Small-1-20260101
attr configname Small
attr iterationvars "$rate=2, $policy=\\"a, b\\""
attr repetition 1
itervar rate 2
itervar policy "\\"a, b\\""
config sim-time-limit 10s
config sim-time-limit 100h

vector 0 Net.queue length:vector ETV
attr interpolationmode sample-hold
vector 1 Net.sink "end to end delay" ETV
attr interpolationmode none
0\t1\t0\t0
0\t2\t4\t2
1\t3\t5\t0.5
0\t4\t9.5\t1
vector 12 Net.sink unused ETV
1\t5\t9.75\t1.5
"""

OLD_VECTORS = """version 2
run Old-0
attr configname Old
attr iterationvars "$load=0.5, $size=8"
attr repetition 0
param **.x "uniform(1, 2)"
vector 0  Net.a  delay  TV
0 1.5 3
0 2.5 4
run Old-1
attr configname Old
attr iterationvars "$load=0.9, $size=8"
attr repetition 0
vector 0  Net.a  other
vector 1  Net.a  delay  TV
1 1 7
0 2 100
"""

SCALARS = """version 3
run A-0
attr configname A
attr repetition 0
par Net.source rate 2
attr unit s
scalar Net.sink "jobs done" 40
attr repetition 9
statistic Net.sink delay:histogram
field count 2
field mean 1.5
bin\t-inf\t0
statistic Net.sink idle:stats
field count 0
field min inf
run A-1
attr configname A
attr repetition 1
scalar Net.sink "jobs done" 44
"""

EXPORT = """run,type,module,name,attrname,attrvalue,value,count,mean,vectime,vecvalue
A-0,scalar,Net.sink,done,,,40,,,,
A-0,histogram,Net.sink,delay,,,,2,1.5,,
A-0,vector,Net.q[0],length,,,,,,"0 4 9.5","0 2 1"
A-0,attr,Net.q[0],length,interpolationmode,sample-hold,,,,,
A-0,runattr,,,configname,A,,,,,
A-0,runattr,,,repetition,3,,,,,
A-0,itervar,,,rate,2,,,,,
A-0,config,,,sim-time-limit,10s,,,,,
"""

NETLOGO_PREAMBLE = """"BehaviorSpace results (NetLogo 6.4.0)"
"ants.nlogo"
"sweep"
"01/01/2026 10:00:00:000 +0000"
"min-pxcor","max-pxcor","min-pycor","max-pycor"
"-5","5","-5","5"
"""

NETLOGO_TABLE = (
    NETLOGO_PREAMBLE
    + """"[run number]","ants","[step]","food"
"1","10","0","5"
"1","10","1","4"
"2","20","0","6"
"""
)

NETLOGO_SPREADSHEET = (
    NETLOGO_PREAMBLE
    + """"[run number]","1","1","2","2"
"ants","10",,"20",
"[reporter]","[step]","food","[step]","food"
"[mean]","0.5","4.5","0","6"
"[total steps]","1","1","0","0"

"[all run data]","[step]","food","[step]","food"
,"0","5","0","6"
,"1","4",,
"""
)

JAAMSIM_REPORT = """Scenario\tReplication\t[Desk].Capacity\t[Q].Wait\t
1\t1\t2.0\t4.0\t
1\t2\t2.0\t6.0\t
1\t\t2.0\t5.0\t12.7
2\t1\t3.0\t1.0\t
2\t2\t3.0\t3.0\t
2\t\t3.0\t2.0\t12.7
"""

JAAMSIM_LOG = """Simulation\tSoftwareName\tJaamSim
Simulation\tRunDuration\t8.0

##### SCENARIO 1 - REPLICATION 1 #####

this.SimTime/1[h]\tthis.obj\tthis.obj.TotalTime
0.5\tJob_1\t2.0
0.75\tJob_2\t3.0

##### SCENARIO 1 - REPLICATION 2 #####

this.SimTime/1[h]\tthis.obj\tthis.obj.TotalTime
0.25\tJob_1\t4.0"""

ARENA = """"Statistic Name","Statistic Type","Rep 1","Rep 2","Rep 3"
"Part.TotalTime","TALLY AVERAGE",4.5,5.5,6.5
"Part.WIP","DSTAT AVERAGE",1,2,3
"""

XVG = """# made by a test
@    xaxis  label "Time (ps)"
@ s0 legend "Kinetic En."
@ s1 legend "Pressure"
   0.0   1.5  -3
   2.0   2.5  -4
"""

CMDSTAN = """# num_warmup = 2
# save_warmup = 1
lp__,stepsize__,theta
-7,0.9,0.25
-8,0.9,0.5
# Adaptation terminated
# 0.5, 0.75
-6,0.9,0.75
#  Elapsed Time: 0.01 seconds
"""

LAMMPS = """LAMMPS (2 Aug 2023)
  1 by 1 by 1 MPI processor grid
Per MPI rank memory allocation (min/avg/max) = 3 | 3 | 3 Mbytes
   Step   PotEng
      0   9.5
Loop time of 0.1 on 1 procs
100 atoms
Per MPI rank memory allocation (min/avg/max) = 3 | 3 | 3 Mbytes
   Step   Temp   PotEng
      0   1.5    -2
WARNING: Bond extent > half of box
     10   1.25   -3
Loop time of 0.2 on 1 procs
"""

SUMO = """<?xml version="1.0" encoding="UTF-8"?>
<!-- made by a test -->
<tripinfos>
  <tripinfo id="car#1" depart="0.00" duration="24.00">
    <emissions fuel="7.5"/>
  </tripinfo>
  <tripinfo id="car#2" depart="3.00" duration="30.00">
    <emissions fuel="8.5"/>
  </tripinfo>
</tripinfos>
"""

SIMULATORS = {
    "vec": VECTORS,
    "old vec": OLD_VECTORS,
    "sca": SCALARS,
    "csv-r": EXPORT,
    "netlogo table": NETLOGO_TABLE,
    "netlogo spreadsheet": NETLOGO_SPREADSHEET,
    "jaamsim report": JAAMSIM_REPORT,
    "jaamsim log": JAAMSIM_LOG,
    "arena": ARENA,
    "xvg": XVG,
    "cmdstan": CMDSTAN,
    "lammps": LAMMPS,
    "sumo": SUMO,
}


def workbook(sheets, first_row=0):
    """The bytes of an .xlsx file with these rows on these sheets."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows, first_row):
                sheet.write_row(number, 0, row)
    return out.getvalue()
