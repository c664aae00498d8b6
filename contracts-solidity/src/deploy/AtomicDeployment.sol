// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

interface IArbWasm {
    function stylusVersion() external view returns (uint16);
    function codehashVersion(bytes32 codehash) external view returns (uint16);
    function activateProgram(address program) external payable returns (uint16 version, uint256 dataFee);
}

/// @notice Creates, activates and initialises a Stylus program in one transaction.
/// @dev Nobody can call the program's constructor in between, a failure leaves nothing half made, and the
/// chain needs no StylusDeployer. The program is the first contract that this one creates.
contract AtomicDeployment {
    IArbWasm private constant ARB_WASM = IArbWasm(address(0x71));

    error CreationFailed();
    error RefundFailed();

    /// @param creationCode EVM code that returns the program.
    /// @param initialisation The call to the program's constructor, or nothing if it has none.
    /// @dev What activation leaves of the value goes back to the sender.
    constructor(bytes memory creationCode, bytes memory initialisation) payable {
        address program;
        assembly ("memory-safe") {
            program := create(0, add(creationCode, 32), mload(creationCode))
        }
        require(program != address(0), CreationFailed());
        if (!isActive(program)) ARB_WASM.activateProgram{value: msg.value}(program);

        if (initialisation.length != 0) initialise(program, initialisation);
        (bool refunded,) = msg.sender.call{value: address(this).balance}("");
        require(refunded, RefundFailed());
    }

    function initialise(address program, bytes memory initialisation) private {
        (bool initialised, bytes memory reason) = program.call(initialisation);
        if (!initialised) {
            assembly ("memory-safe") {
                revert(add(reason, 32), mload(reason))
            }
        }
    }

    /// @dev Activation is by code hash, so another registry may have paid for it already.
    function isActive(address program) private view returns (bool) {
        try ARB_WASM.codehashVersion(program.codehash) returns (uint16 version) {
            return version == ARB_WASM.stylusVersion();
        } catch {
            return false;
        }
    }
}
