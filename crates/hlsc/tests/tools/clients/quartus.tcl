# Reads a project's files as Quartus would, and prints what they declare. Usage: tclsh quartus.tcl FOLDER TOP
#
# Only the commands below exist here, and each refuses words that Quartus does not document.
lassign $argv folder top
cd $folder
package provide qsys 16.1

proc expect {word allowed} {
    if {$word ni $allowed} { error "$word is none of $allowed" }
}
proc must_exist {name} {
    if {![file isfile $name]} { error "there is no file $name" }
}

proc set_global_assignment {flag name value} {
    expect $flag -name
    expect $name {FAMILY DEVICE TOP_LEVEL_ENTITY VHDL_FILE SDC_FILE PROJECT_OUTPUT_DIRECTORY SEED}
    if {[string match *_FILE $name]} { must_exist $value }
    puts "setting $name $value"
}
proc set_instance_assignment {flag name value to port} {
    expect "$flag $name $value $to" {{-name VIRTUAL_PIN ON -to}}
    puts "virtual $port"
}

proc get_ports {name} { return $name }
proc create_clock {name_flag name period_flag period port} {
    expect "$name_flag $period_flag" {{-name -period}}
    puts "clock $port $period"
}
proc derive_clock_uncertainty {} {}

set roles {
    clock clk
    reset reset
    interrupt irq
    axi4stream {tdata tvalid tready}
    axi4lite {awaddr awprot awvalid awready wdata wstrb wvalid wready bresp bvalid bready
              araddr arprot arvalid arready rdata rresp rvalid rready}
}
proc set_module_property {name value} { expect $name {NAME DISPLAY_NAME VERSION GROUP EDITABLE} }
proc add_fileset {name kind callback title} { expect $kind {QUARTUS_SYNTH SIM_VHDL} }
proc set_fileset_property {fileset name value} { expect "$name $value" [list "TOP_LEVEL $::top"] }
proc add_fileset_file {name kind source path attribute} { must_exist $path }
proc add_interface {name kind direction} {
    expect $kind [concat conduit [dict keys $::roles]]
    expect $direction {start end}
    set ::kinds($name) $kind
    puts "interface $name $kind $direction"
}
proc set_interface_property {interface name value} {
    expect $interface [array names ::kinds]
    expect $name {associatedClock associatedReset associatedAddressablePoint synchronousEdges}
    if {[string match associated* $name]} { expect $value [array names ::kinds] }
}
proc add_interface_port {interface port role direction width} {
    if {$::kinds($interface) ne "conduit"} { expect $role [dict get $::roles $::kinds($interface)] }
    puts "port $port [dict get {Input in Output out} $direction] $width"
}
proc set_port_property {port name value} { expect "$name $value" {{VHDL_TYPE STD_LOGIC_VECTOR}} }

source $top.qsf
source $top.sdc
source ${top}_hw.tcl
